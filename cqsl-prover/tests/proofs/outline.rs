//! The lines of a proof outline are short, and each is a true lower bound.

use cqsl_prover::{Check, Kind, Line, Options, outline, parse_text};

fn lines(model: &str) -> Vec<Line> {
    let parsed = parse_text(model);
    assert!(parsed.diagnostics.is_empty(), "{model}: {:?}", parsed.diagnostics);
    outline(&parsed.module, &parsed.check(&Options::default())).unwrap().pop().unwrap().lines
}

/// Each preexpectation from the top down, with the name that it defines.
fn expectations(lines: &[Line]) -> Vec<(Option<String>, String)> {
    let of_line = |line: &Line| match line {
        Line::Expectation(shown, _) => vec![(shown.name.clone(), shown.text.clone())],
        Line::Nested(inner) => expectations(inner),
        Line::Threads(threads) => threads.iter().flat_map(|thread| expectations(thread)).collect(),
        _ => Vec::new(),
    };
    lines.iter().flat_map(of_line).collect()
}

fn texts(model: &str) -> Vec<String> {
    expectations(&lines(model)).into_iter().map(|line| line.1).collect()
}

#[test]
fn the_handshake_reads_as_on_paper() {
    let waits = "max([y == 0], [y == -1])";
    assert_eq!(
        texts(include_str!("../../../tests/models/accept/handshake.cqsl")),
        [
            "0.5 ** [r |-> _]",
            "0.5 ** R1",
            "0.5",
            "0.5",
            "1",
            "0",
            "1",
            "1",
            waits,
            "1",
            waits,
            "[y == 0]",
            "[y == 0]",
            "[y == 0]"
        ]
    );
}

#[test]
fn a_step_on_a_shared_array_becomes_a_condition_on_its_index() {
    let shown =
        texts(include_str!("../../../tests/models/accept/lossy_channel.cqsl").split("pred zeros").next().unwrap());
    assert!(shown.contains(&"[0 <= y2 <= k && !(y2 in J)] * X3[y2 := y2 - 1]".to_owned()), "{shown:#?}");
    assert!(shown.iter().all(|text| !text.contains("-*") && !text.contains("on_empty_heap")), "{shown:#?}");
}

#[test]
fn opening_a_lock_hands_over_what_it_guards() {
    let model = "program open(l: int, d: int) resource max([l |-> 1], [l |-> 0] ** [d |-> 7])
        requires [d |-> _] ensures [emp] { <d> := 7; <l> := 0; }";
    assert_eq!(texts(model), ["[d |-> _]", "[d |-> 7]", "[emp]"]);
}

#[test]
fn a_bound_that_loses_the_proof_is_taken_back() {
    // The write takes the cell `d` from the resource invariant, which the short form does not see.
    let model = |requires: &str| {
        format!(
            "program take(l: int, d: int) resource max([l |-> 1], [l |-> 0] ** [d |-> _])
            requires {requires} ensures max([emp], [d |-> _]) {{ <l> := 1; }}"
        )
    };
    assert!(parse_text(&model("[emp]")).check(&Options::default()).proved());
    assert!(texts(&model("[emp]"))[0].contains("-*"));
    // Without the `where`, the two addresses are told apart by their form.
    let aliased = "program same(a: int, b: int) where a == b resource [a |-> _] requires 1 ensures 1 { <b> := 0; }";
    assert!(texts(aliased)[0].starts_with("[a |-> _] -*"), "{:?}", texts(aliased));
}

#[test]
fn substitutions_do_not_grow_or_capture() {
    let squares = format!("program p(x: int) requires 0 ensures [x > 0] {{ {} }}", "x := x * x; ".repeat(60));
    assert!(texts(&squares).iter().all(|text| text.len() < 200));
    assert_eq!(
        texts("program p(i: int) requires 0 ensures sup i { [x |-> i] } { x := i; }")[0],
        "sup i { [x |-> i] }[x := i]"
    );
    assert_eq!(texts("program p(n: int) requires 1 ensures [m == n] { m := n; m := m + 2; m := m - 2; }")[0], "1");
}

const STATEMENTS: [&str; 12] = [
    "<a> := 1;",
    "<a + 1> := x;",
    "x := <a>;",
    "x := <a + 1>;",
    "x := <x>;",
    "x := <a>; <a> := x + 1;",
    "x := new(1, 0);",
    "x := new(x);",
    "free(a);",
    "{ <a> := 0; } [1/3] { x := <a>; }",
    "if x == 0 { <a> := 2; } else { x := 0; }",
    "thread ensures POST { x := <a>; } || thread ensures [emp] { skip; }",
];

const POSTS: [&str; 14] = [
    "[x == 1]",
    "[emp]",
    "[a |-> 1]",
    "[a |-> x, _]",
    "[x > 0] * [a |-> _] ** 1/2",
    "[a + 1 |-> 2] ** [a |-> x]",
    "max([a |-> 0], 1/2 * [a |-> 1], 1/4)",
    "1/2 * [a |-> 1] + 1/2 * [x == 0]",
    "sup w { [w > x] * [a |-> w, w] }",
    "if x == 0 { [a |-> 2] } else { [x |-> 1, _] }",
    "[x |-> 1] ** [x + 1 |-> 0]",
    "pair(a, x)",
    "[a |-> 1] -* [a |-> _] ** [x == 1]",
    "[x |-> x]",
];

const RESOURCES: [&str; 6] = [
    "[emp]",
    "max([a |-> 0], [a |-> 1])",
    "sup w { [w >= 0] * [a |-> w] }",
    "sup w { [a |-> w, w] }",
    "max([a |-> 1], [a |-> 0, _])",
    "star i in 0..n { max([a + i |-> 0], [a + i |-> 1]) }",
];

/// The first line of each outline is claimed as the `requires`, and must not be refuted.
#[test]
fn the_first_line_is_a_bound_that_can_be_claimed() {
    let (mut proved, mut short) = (0, 0);
    for (row, post) in POSTS.iter().enumerate() {
        for (column, statement) in STATEMENTS.iter().enumerate() {
            for resource in [RESOURCES[0], RESOURCES[1 + (row + column) % 5]] {
                let statement = statement.replace("POST", post);
                let model = |requires: &str| {
                    format!(
                        "pred pair(at: int, first: int) {{ [at |-> first] ** [at + 1 |-> _] }}
                         #[budget(200000)] program p(a: int, x: int, n: int) resource {resource}
                         requires {requires} ensures {post} {{ {statement} }}"
                    )
                };
                let shown = expectations(&lines(&model("0")));
                let mut bound = shown[0].1.replace("R1", &format!("({resource})"));
                for _ in 0..shown.len() {
                    for (name, text) in &shown {
                        bound = name.iter().fold(bound, |bound, name| bound.replace(name, &format!("({text})")));
                    }
                }
                // These are not in the language.
                if [":=", "on_empty_heap", "R1"].iter().any(|sign| bound.contains(sign)) {
                    continue;
                }
                let report = parse_text(&model(&bound)).check(&Options::default());
                let wrong: Vec<_> = report
                    .diagnostics
                    .iter()
                    .filter(|found| matches!(found.kind, Kind::Refuted | Kind::Invalid))
                    .collect();
                assert!(wrong.is_empty(), "{}: {wrong:#?}", model(&bound));
                proved += usize::from(report.proved());
                short += usize::from(report.proved() && bound != "0" && !bound.contains("-*"));
            }
        }
    }
    assert!(proved >= 300 && short >= 140, "{proved} proved, {short} of them short");
}

#[test]
fn a_call_reads_as_its_claim() {
    let coins = "program coin() -> r requires 1/2 ensures [r == 1] { { r := 1; } [1/2] { r := 0; } }
        program twice() requires 1/4 ensures [a + b == 2] { a := coin(); b := coin(); }";
    assert_eq!(texts(coins), ["0.25", "0.5 * [a + 1 == 2]", "[a + b == 2]"]);
    let cell = "program bump(a: int) for (v: int) requires [a |-> v] ensures [a |-> v + 1] { <a> := <a> + 1; }
        program caller(a: int) requires [a |-> 5] ensures [a |-> 6] { bump(a) by bump(v = 5); }";
    assert_eq!(texts(cell), ["[a |-> 5]", "[a |-> 6]"]);
}

#[test]
fn the_scheduler_picks_the_least() {
    let either = "program pick(n: int) where n > 1 ensures [x > 0] { either { x := n; } or { x := n - 1; } }";
    assert_eq!(texts(either), ["min([n > 0], [n - 1 > 0])", "[n > 0]", "[n - 1 > 0]", "[x > 0]"]);
    let any = "program pick() ensures [x > 0] { x := any(1..5); }";
    assert_eq!(texts(any), ["inf x { if 1 <= x <= 4 { [x > 0] } else { 1 } }", "[x > 0]"]);
}

#[test]
fn a_round_leads_to_the_invariant_of_the_next() {
    let model = "program count(n: int) where n >= 0 ensures [s == n] {
        s := 0; for i in 0..n invariant [s == i] { s := s + 1; } }";
    assert_eq!(texts(model), ["1", "[s == 0]", "[s + 1 == i + 1]", "[s == i + 1]", "[s == n]"]);
}

#[test]
fn a_shared_cell_in_an_expression_needs_no_wand() {
    let model = "program wait(l: int) resource max([l |-> 0], [l |-> 1]) ensures [x <= 2] {
        await <l> == 0; x := <l> + 1; }";
    assert_eq!(texts(model), ["1", "1", "[x <= 2]"]);
}

#[test]
fn an_open_step_shows_what_the_thread_knows() {
    let model = "program count(n: int) where n >= 0 ensures [c == n] {
        c := 0;
        share [c == sum i { [stage == 2] }] {
            thread i in 0..n ensures [stage == 2] { x := c; ghost stage := 1; c := c + 1; ghost stage := 2; }
        }
    }";
    assert!(texts(model).contains(&"[stage == 1]".to_owned()), "{:#?}", texts(model));
    assert!(texts(model).iter().all(|text| !text.contains("inf ")), "{:#?}", texts(model));
    // Here `stage == 1` is not enough for the second step, so no line may say that it is.
    assert!(!texts(&model.replace("c + 1", "c + 2")).contains(&"[stage == 1]".to_owned()));
}

#[test]
fn a_jump_shows_where_it_leads_and_nothing_after_it() {
    let shown = texts("program p() ensures [x == 1] { loop invariant 1 { x := 1; break; } }");
    assert_eq!(shown, ["1", "1", "[x == 1]", "[x == 1]"]);
}

#[test]
fn a_member_shows_what_it_knows_at_each_line() {
    let shown = texts(include_str!("../../../tests/models/accept/n_increments.cqsl"));
    assert!(shown.iter().all(|line| !line.contains("inf") && !line.contains("[i :=")), "{shown:#?}");
    assert!(shown.windows(3).any(|lines| lines == ["[stage == 2]", "[stage == 3]", "[stage == 4]"]), "{shown:#?}");
}

#[test]
fn a_members_mean_leaves_out_that_of_the_share() {
    let shown = format!("{:?}", lines(include_str!("../../../tests/models/accept/hot_shard.cqsl")));
    assert!(shown.contains("[stage == 1]") && !shown.contains("sup ") && !shown.contains("[key :="), "{shown}");
}
