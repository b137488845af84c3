//! The process is the same, number for number, whether its states are listed by the search or on any number of cores.

use crate::crowds::crowd;
use crate::generator::sample;
use crate::random::seeds;
use crate::support::Subject;
use cqsl_runtime::explore::build::Sharing;
use cqsl_runtime::ratio;

fn compare(mut subject: Subject, text: &str) {
    let mut build = |cores, first_state| {
        subject.options.sharing = Sharing { cores: Some(cores), first_state, least_batch: 1 };
        let space = subject.space();
        let states: Vec<String> = space.mdp.states().step_by(16).map(|state| space.describe(state)).collect();
        format!("{:?}", (&space.mdp, space.limit, space.zero_divisions(), states))
    };
    let alone = build(1, usize::MAX);
    for cores in [1, 3] {
        assert!(build(cores, 0) == alone, "{cores} cores, {text}");
    }
}

#[test]
fn random_programs_have_one_process() {
    for seed in seeds().take(seeds().count() / 4) {
        for mut drawn in [sample(seed), crowd(seed, str::to_owned)] {
            drawn.subject.options.max_states = 2_000;
            compare(drawn.subject, &drawn.text);
        }
    }
}

#[test]
fn what_an_engine_learns_on_the_way_changes_nothing() {
    let wide = |body: &str| format!("x := uniform(0..40); y := uniform(0..=2); {body}");
    for body in [
        // Large numbers, a division by zero, pauses and futures, each first met in a late state.
        "if x > 30 { y := y + x * 1000000000000000000000; } z := uniform(0..=1); x := x + y + z;",
        "x := div(y, x - 33); z := uniform(0..=1); x := x + z;",
        "{ z := uniform(0..=1); while x > 30 { y := 2 - y; } } || { w := uniform(0..=1); <1> := w; }",
        "{ a := <1>; <1 + x % 2> := a + y; } || { b := <2>; <2> := b + 1; } x := <1>;",
        // A move that would go first, and leads back to an earlier state.
        "{ while y != 0 { { y := y % 2 + 1; } [1/2] { y := 1; } } } || { while z < 2 { z := uniform(0..=2); } }",
        // A poll that is refuted, a limit within a move, and one between states.
        "z := 0; { while z == 0 { atomic { if z == 1 && x > 30 { y := 0; } } } } || { z := 1; } x := x + y;",
        "if x == 35 { x := uniform(0..1000000000000000000000); } z := uniform(0..=1); x := x % 50 + y + z;",
        "while x < 1000 { { x := x + 1; } [1/3] { y := y + 1; x := x + y; } }",
    ] {
        let mut subject = Subject::new(&wide(body), &[(1, 0), (2, 0)]).asking(&["x"], |x| x[0] < 20.into());
        subject.options.max_states = 1_500;
        compare(subject, body);
    }
    let body = wide("while x > 0 { { x := x - 1; } [1/2] { y := 1 - y; } c := c + y + 1; }");
    compare(Subject::new(&body, &[]).counting("c", ratio(1, 2)), &body);
}
