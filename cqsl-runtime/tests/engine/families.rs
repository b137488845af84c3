//! Families and ghost code.

use crate::support::{Subject, model};
use cqsl_runtime::explore::solve::Termination::Always;
use cqsl_runtime::machine::Program;
use cqsl_runtime::{ErrorKind, Limit, Model, Outcome, Random, RoundRobin, Rule, Untyped, ratio};

fn flat(model: &Model<Untyped>) -> Option<Program> {
    let (code, start) = model.semantics().unwrap();
    Program::new(code, &start)
}

/// With `@` as a constant, which is unrolled, and as a local, which is not.
fn ends_with(body: &str, items: &str, size: i64, total: i64) {
    for (bound, is_flat) in [(format!("({size})"), true), ("size".into(), false)] {
        let subject =
            Subject::with_items(&format!("size := {size}; s := 0; {}", body.replace('@', &bound)), items, &[]);
        assert_eq!(flat(&subject.model).is_some(), is_flat, "{body}");
        let run = subject.model.run(Random::seeded(7)).unwrap();
        let s = run.vars().0.into_iter().find(|(name, _)| name == "s").unwrap().1;
        assert_eq!((run.ended(), s.to_string()), (true, total.to_string()), "{body}");
        let simulation = subject.model.simulator().event(move |end, _| end.0.contains(&("s".into(), s.clone())));
        assert_eq!(simulation.simulate(4).unwrap().mean().unwrap(), ratio(1, 1)..=ratio(1, 1), "{body}");
        let score = Box::new(move |s: &[_], _: &_| ratio(i64::from(s[0] == total.into()), 1));
        subject.scoring(&["s"], false, score).expect("1", "0", Always);
    }
}

#[test]
fn there_is_one_member_for_each_index() {
    ends_with("thread i in 1..=@ { s := s + i * i; }", "", 3, 14);
    ends_with("thread i in @..1 { s := s + sum(-i); }", "", -2, 4);
    ends_with("thread i in 0..@ { abort; } s := s + 1;", "", 0, 1);
    ends_with("thread i in 0..@ { abort; } || thread { s := 5; }", "", -3, 5);
}

#[test]
fn private_variables_start_at_zero_each_time() {
    ends_with(
        "for k in 0..2 { thread i in 0..@ { own := own + 1; if !seen { s := s + own; } seen := true; } }",
        "",
        2,
        4,
    );
}

#[test]
fn families_nest_and_call() {
    ends_with("thread i in 1..=@ { row := 0; thread j in 0..i { row := row + 1; } s := s + row * row; }", "", 2, 5);
    let count = "program size_of(n: int) -> r { thread i in 0..n { r := r + 1; } }";
    ends_with("thread i in 1..=@ { own := size_of(i); s := s + own * own; }", count, 2, 5);
}

#[test]
fn a_trace_names_members_and_the_fork_takes_no_step() {
    let text = "program it() { thread i in 4..6 { thread j in 0..1 { x := i; } } || thread { y := 1; } }";
    let run = model(text).run(RoundRobin).unwrap();
    let lines: Vec<String> = run.trace().iter().map(ToString::to_string).collect();
    let expected = [
        "thread 1  line 1    assign   y = 1",
        "thread 4 (i = 4, j = 0)  line 1    assign   x = 4",
        "thread 5 (i = 5, j = 0)  line 1    assign   x = 5",
        "thread 2 (i = 4)  line 1    join",
        "thread 3 (i = 5)  line 1    join",
        "thread 0  line 1    join",
    ];
    assert_eq!(lines, expected);
}

#[test]
fn too_many_threads_are_a_result() {
    for bound in ["10001", "pow(10, 30)"] {
        let crowd = model(&format!("program it() {{ thread i in 0..{bound} {{ x := 1; }} }}"));
        assert_eq!(*crowd.run(RoundRobin).unwrap().outcome(), Outcome::TooManyThreads);
        assert_eq!(crowd.simulate(1).unwrap().out_of_steps(), 1);
        let found = crowd.explore().unwrap();
        assert_eq!((found.limit(), found.wlp_bounds()), (Some(Limit::Threads(10_000)), ratio(0, 1)..=ratio(1, 1)));
    }
    let nested = model("program it() { thread i in 0..100 { thread j in 0..100 { skip; } } }");
    assert_eq!(*nested.run(RoundRobin).unwrap().outcome(), Outcome::TooManyThreads);
    let full = model("program it() { thread i in 0..10000 { skip; } }").run(RoundRobin).unwrap();
    assert_eq!((full.ended(), full.trace().last().unwrap().rule()), (true, Rule::Join));
}

#[test]
fn a_bound_without_a_value_is_an_error() {
    let huge = model("program it() { n := 10000000; thread i in 0..pow(3, n) { skip; } }");
    assert_eq!(huge.run(RoundRobin).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(huge.explore().unwrap().limit(), Some(Limit::Number));
}

#[test]
fn a_thousand_members_are_flat_and_laid_out_alike() {
    let text = "program it() ensures 1 { s := 0; thread i in 0..1000 { a := one(); ghost g := i; s := s + a; } }
                program one() -> r { r := 1; }";
    let program = flat(&model(text)).unwrap();
    let [family] = program.families() else { panic!() };
    assert_eq!((family.members.len(), family.names_index, family.slots().len()), (1000, false, 2000));
    assert!(family.members.iter().all(|member| (member.slots.len(), member.labels.len()) == (2, 4)));
    let simulation = model(text).simulator().event(|end, _| end.0[0].1.to_string() == "1000").simulate(3).unwrap();
    assert_eq!(simulation.mean().unwrap(), ratio(1, 1)..=ratio(1, 1));
    let nested = flat(&model("program it() { thread i in 0..1 { thread j in 0..i { skip; } } }")).unwrap();
    assert_eq!(nested.families().iter().map(|it| it.names_index).collect::<Vec<_>>(), [false, true]);
}

const RACE: &str =
    "program it() ensures 1 { s := 0; @ thread i in 0..2 { own := s; @ await own >= 0 { @ } s := own + 1; } }";

#[test]
fn ghost_code_changes_no_saved_schedule() {
    let saved = |ghost| {
        let explorer = model(&RACE.replace('@', ghost)).explorer();
        let found = explorer.event(|end, _| end.0[0].1.to_string() == "2").explore().unwrap();
        (found.worst_scheduler().save().unwrap(), found.worst_run().unwrap().unwrap().save())
    };
    assert_eq!(saved("ghost if s == 0 { g := g + 1; }"), saved(""));
}

#[test]
fn saved_schedules_replay_and_know_the_family() {
    let text = RACE.replace('@', "");
    let found = model(&text).explorer().event(|end, _| end.0[0].1.to_string() == "2").explore().unwrap();
    let (scheduler, run) = (found.worst_scheduler().save().unwrap(), found.worst_run().unwrap().unwrap().save());
    assert!(scheduler.starts_with("cqsl schedule 2\n") && scheduler.contains("0:2*1..3,1:{i=0 own=0}"), "{scheduler}");
    let again = model(&text);
    let steered = again.run(again.load_scheduler(&scheduler).unwrap()).unwrap();
    assert_eq!(steered.vars().0[0].1.to_string(), "1");
    assert_eq!(again.replay(&run).unwrap().run().vars().0[0].1.to_string(), "1");
    for other in ["0..3", "0..=2"] {
        assert!(model(&text.replace("0..2", other)).load_scheduler(&scheduler).is_err());
    }
}

/// Here the numbers of the inner members depend on who forks first, and on who has joined by then.
#[test]
fn compiled_runs_order_the_members_as_the_interpreter_does() {
    let racing = model(
        "program it() { s := 0; thread i in 1..4 { for k in 0..2 { thread j in 0..i { s := (7 * s + i + j) % 1009; } } } }",
    );
    assert!(flat(&racing).is_some());
    let simulator = racing.simulator().cores(1).post(|end, _| crate::generator::scatter(&end.0));
    assert_eq!(simulator.simulate(100), simulator.clone().scheduler("random", Random::seeded).simulate(100));
    assert_eq!(
        simulator.clone().round_robin().simulate(1),
        simulator.scheduler("round-robin", |_| RoundRobin).simulate(1)
    );
}
