//! Random threads with few states. Each is proved with its exact value for a bound, and with no better one.

use crate::random::Random;
use crate::shared::exact::{HEADER, START, greatest_mean, least_value, with_bound};
use crate::shared::rounds::Rounds;
use crate::{infer, is_proved, seeds};
use cqsl_infer::Effort;
use cqsl_runtime::ratio;
use std::ops::Range;

/// Each `#` is a block of a thread of its own.
const FORKS: [&str; 5] = [
    "thread { # } || thread { # }",
    "thread { own_0 := step(r, p, 1); # } || thread { own_1 := step(r, 1/3, <r>); }",
    "thread { # } || thread { for _ in 0..2 { thread { # } || thread { x := (x + 1) % 3; } } }",
    "thread i in 0..2 { mine := x + i; { x := mine % 3; } [p] { y := mine % 2; } } || thread { # }",
    "thread _ in 0..k + 2 { thread { # } || thread { y := x; } }",
];

fn block(random: &mut Random, thread: usize) -> String {
    let steps =
        ["x := (x + 1) % 3;", "y := x;", "x := OWN;", "OWN := y;", "OWN := uniform(0..2);", "<r> := x;", "x := <r>;"];
    let rounds = Rounds { steps: &steps, tests: &["x == 1", "y < x"], jumps: &["y := 0;"], thread };
    format!("OWN := 0; {}", rounds.body(random, 1)).replace("OWN", &format!("own_{thread}"))
}

/// The body, and a callee that may return from within loops.
fn code(random: &mut Random, seed: u64, beside: &str) -> String {
    let parts = FORKS[seed as usize % FORKS.len()].split('#').enumerate();
    let fork: String =
        parts.map(|(at, part)| if at == 0 { part.to_owned() } else { block(random, at - 1) + part }).collect();
    let steps = ["<c> := v;", "v := (<c> + 1) % 3;", "w := v;", "v := w;"];
    let callee =
        Rounds { steps: &steps, tests: &["v == 1", "<c> < v"], jumps: &["return;"], thread: 0 }.body(random, 2);
    format!(
        "{{ x, y := 0; {fork} {beside} }} program step(c: int, p: prob, v: int) -> v {{ {callee} w := <c>; <c> := (w + v) % 3; }}"
    )
}

/// Threads that nothing depends on, with too many orders of their steps for a table that lists those.
fn bystanders() -> String {
    (0..17).map(|number| format!(" || thread {{ idle_{number} := uniform(0..2); }}")).collect()
}

#[test]
fn a_finite_model_needs_no_annotation() {
    all_are_proved(seeds(5), "");
}

#[test]
fn threads_that_never_meet_do_not_multiply_the_states() {
    all_are_proved(seeds(2), &bystanders());
}

#[test]
fn each_of_these_is_proved_with_its_value() {
    let cases = [
        // A thread diverges.
        (
            "total program f() requires BOUND ensures [x == 2] { x := 0; for r in 0..2 { thread { { diverge; } [1/9] {} x := r + 1; } # } }",
            ratio(64, 81),
        ),
        // Only a variable that nothing reads needs `a`.
        (
            "program f() requires BOUND ensures [b == 0] { a, b, c := 0; for r in 0..2 { thread { { b := 2; } [1/9] { c += a; } a := (b + 1) % 3; } || thread { c := 1; } # } }",
            ratio(64, 81),
        ),
        // Each step of a retry around threads leads.
        (
            "program f() requires BOUND ensures [x == 1] { x := 0; thread { loop { thread { a := uniform(0..2); } || thread { { x := 1; } [1/3] {} } { break; } [1/2] {} } } # }",
            ratio(1, 2),
        ),
        // The states that are listed have the second thread's left branch worth nothing.
        (
            "program f() requires BOUND ensures [s != 2] { s := 0; thread { thread { s += 2; } || thread { a := 1; } } || thread { { b := uniform(0..2); } [1/3] { s += 2; } } # }",
            ratio(2, 3),
        ),
        // One thread spins until another has moved, and a third may abort.
        (
            "program f() requires BOUND ensures [x == 1] { go := false; x := 0; thread { while !go {} { x := 1; } [1/2] {} } || thread { go := true; } || thread { { abort; } [1/5] {} } # }",
            ratio(2, 5),
        ),
        // The mean names a variable that has no value for a while, and one that is read from a cell.
        (
            "program f(a: int) requires [a |-> 0] mean s + [o == 1] * [q == 1] <= BOUND { s, q := 0; thread { loop { s += 1; { break; } [1/2] {} } } || thread { <a> := 1; q := uniform(0..3); } # o := <a>; }",
            ratio(7, 3),
        ),
        // A float cannot tell these numbers apart.
        (
            "program f() requires BOUND ensures [x == pow(2, 64) + 2 && y < x] { x := pow(2, 64); y := x - 1; thread { { x += 1; } [1/2] {} } || thread { t := uniform(0..2); x += t; y += t; } }",
            ratio(1, 4),
        ),
    ];
    for (source, value) in cases {
        let (source, better) =
            (source.replace('#', &bystanders()), ratio(if source.contains("mean") { -1 } else { 1 }, 1000));
        assert!(is_proved(&with_bound(&source, &value)), "{source}");
        assert!(!is_proved(&with_bound(&source, &(value + better))), "{source}");
    }
}

fn all_are_proved(seeds: Range<u64>, beside: &str) {
    let mut unproved = Vec::new();
    for seed in seeds.clone() {
        let random = &mut Random(seed);
        let (code, post) = (code(random, seed, beside), random.pick(&["[x != 2]", "[y == 0]", "[x <= y + 1]"]));
        let head = format!("{} {HEADER} where p == 2/5 && k == 0 requires {START}", random.pick(&["", "total"]));
        let is_mean = random.one_in(3);
        let claim = if is_mean { "mean x + y <= BOUND".to_owned() } else { format!("* BOUND ensures {post}") };
        let source = format!("{head} {claim} {code}");
        let value_of = |source: &str| match is_mean {
            true => greatest_mean(source).finite().unwrap().clone(),
            false => least_value(&with_bound(source, &ratio(0, 1)), post),
        };
        let (value, better) = (value_of(&source), ratio(if is_mean { -1 } else { 1 }, 100_000));
        assert!(!is_proved(&with_bound(&source, &(&value + better))), "seed {seed}: the value is {value}:\n{source}");
        let found = infer(&with_bound(&source, &value), Effort::Proof);
        unproved.extend((!found.report.proved()).then(|| with_bound(&source, &value)));
        if let Some(text) = found.annotated.map(|annotated| annotated.parsed.text()) {
            assert_eq!(value_of(&text), value, "seed {seed}: this has another value than\n{source}\n{text}");
        }
    }
    println!("{} finite models: unproved are {unproved:#?}", seeds.end - seeds.start);
    assert!(unproved.len() as u64 <= (seeds.end - seeds.start) / 20, "{unproved:?}");
}

#[test]
fn a_bound_is_called_the_best_only_if_an_instance_was_explored() {
    let answer = |members: u32| {
        let source = format!(
            "program write(n: int) where n == {members} requires ? ensures [acks > 0] {{
                acks := 0; thread _ in 0..n {{ {{ acks += 1; }} [1/2] {{ skip; }} }} }}"
        );
        let found = cqsl_infer::check(&cqsl_prover::parse_text(&source), &Default::default(), Effort::Proof);
        found.report.diagnostics[0].message.clone()
    };
    assert_eq!(answer(5), "the best bound that was found is `0.96875`");
    assert_eq!(answer(50), "no bound was found");
}

#[test]
fn a_claim_that_is_barely_false_or_false_deep_down_is_refuted() {
    let tree = "program tree(n: int) -> r {
        if n <= 0 { r := uniform(0..2); } else { a := tree(n - 1); b := tree(n - 1); r := 1 - a * b; } }";
    let claims = [
        // The value is 7/16.
        format!("{tree} program f() requires 1/2 ensures [x == 1] {{ x := tree(2); }}"),
        "program f() requires 1 ensures [bad < 2] { bad := 0; thread _ in 0..2 { { bad += 1; } [1e-10] { } } }"
            .to_owned(),
    ];
    for source in claims {
        assert_eq!(infer(&source, Effort::Proof).report.diagnostics[0].message, "this claim is false", "{source}");
    }
}
