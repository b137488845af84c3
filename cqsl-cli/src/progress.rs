//! One line of progress on standard error, if that is a terminal.

use cqsl_runtime::{Explorer, Simulator, Untyped};
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::time::Instant;

/// The width of the line that is shown.
static WIDTH: AtomicUsize = AtomicUsize::new(0);

pub fn of_explorer(explorer: Explorer<Untyped>) -> Explorer<Untyped> {
    if io::stderr().is_terminal() { explorer.progress(|progress| draw(&progress.to_string())) } else { explorer }
}

/// Counts the runs four times a second.
pub fn of_simulator(simulator: Simulator<Untyped>, runs: u64) -> Simulator<Untyped> {
    if !io::stderr().is_terminal() {
        return simulator;
    }
    let (start, shown) = (Instant::now(), AtomicU64::new(0));
    simulator.progress(move |done| {
        let tick = (start.elapsed().as_millis() / 250) as u64;
        if shown.swap(tick, Ordering::Relaxed) < tick {
            draw(&format!("{done} of {runs} runs"));
        }
    })
}

pub fn clear() {
    if WIDTH.load(Ordering::Relaxed) > 0 {
        draw("");
    }
}

fn draw(line: &str) {
    let width = WIDTH.swap(line.len(), Ordering::Relaxed);
    // Progress that cannot be shown is no failure.
    let _ = write!(io::stderr(), "{line:width$}\r");
}
