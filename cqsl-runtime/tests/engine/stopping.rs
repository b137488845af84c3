//! The search stops wherever it is. Without that, each of these would run into another limit, and most after minutes.

use crate::generator::sample;
use crate::random::seeds;
use crate::support::{Subject, solution};
use cqsl_runtime::explore::Stop;
use cqsl_runtime::explore::build::{Client, Limit, Options};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Sets its flag once it has heard of so many states.
struct Impatient {
    flag: Arc<AtomicBool>,
    states: usize,
}

impl Client for Impatient {
    fn stop(&self) -> Stop {
        Stop { flag: Some(self.flag.clone()), deadline: None }
    }

    fn found(&mut self, states: usize) {
        self.flag.fetch_or(states >= self.states, Ordering::Relaxed);
    }
}

struct Hurried(Stop);

impl Client for Hurried {
    fn stop(&self) -> Stop {
        self.0.clone()
    }
}

#[test]
fn one_long_move_is_stopped() {
    let recursion = "program down(n: int) { if n > 0 { down(n - 1); } }";
    let grid = "atomic { while 0 <= x < 300 && -300 < y < 300 { { x := x + 1; } [1/3] { { y := y + 1; } [1/2] { y := y - 1; } } } }";
    for body in [
        "atomic { while true { x := x + 1; } }",
        "x := uniform(0..1000000000); x := x % 2;",
        "x := any(0..1000000000); x := x % 2;",
        grid,
        &format!("down(1); {grid}"),
    ] {
        let mut subject = Subject::with_items(body, recursion, &[]).asking(&["x"], |x| x[0] == 1.into());
        subject.options = Options { max_states: usize::MAX, ..Options::default() };
        let deadline = Some(std::time::Instant::now() + std::time::Duration::from_millis(50));
        let space = subject.space_for(&mut Hurried(Stop { deadline, flag: None }));
        assert_eq!(space.limit, Some(Limit::Stopped), "{body}");
    }
}

#[test]
fn a_search_that_is_stopped_leaves_sound_bounds() {
    let mut stopped = 0;
    for seed in seeds().take(seeds().count() / 2) {
        let mut drawn = sample(seed);
        drawn.subject.options.max_states = 2_000;
        let whole = drawn.subject.space();
        let states = seed as usize % whole.mdp.state_count();
        let part = drawn.subject.space_for(&mut Impatient { flag: Arc::default(), states });
        let (truth, bounds) = (solution(&whole.mdp), solution(&part.mdp));
        for (truth, bounds) in [(truth.wlp, bounds.wlp), (truth.abort, bounds.abort), (truth.stuck, bounds.stuck)] {
            assert!(bounds.lower <= truth.upper && truth.lower <= bounds.upper, "{}", drawn.text);
        }
        stopped += usize::from(part.limit == Some(Limit::Stopped));
    }
    assert!(stopped > seeds().count() / 10);
}
