//! One line of progress on standard error, if that is a terminal.

use cqsl_runtime::{Explorer, Untyped};
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicUsize, Ordering};

/// The width of the line that is shown.
static WIDTH: AtomicUsize = AtomicUsize::new(0);

pub fn show(explorer: Explorer<Untyped>) -> Explorer<Untyped> {
    if io::stderr().is_terminal() { explorer.progress(|progress| draw(&progress.to_string())) } else { explorer }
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
