use crate::{errors, valid};
use cqsl_prover::parse_text;

/// A quarter of the compiler's stack.
fn on_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(2 << 20).spawn(test).unwrap().join().unwrap();
}

type Shape = (&'static str, &'static str, &'static str, &'static str);

const EXPRESSION: &str = "fn f(x: real) -> real { x } pred p(x: int) { @ }";
const STATEMENT: &str = "program p() ensures 1 { @ }";
const PROOF: &str = "program p() {} theorem t on p by @;";

/// A frame, then what is repeated before a core, the core, and what is repeated after it.
const NESTS: &[Shape] = &[
    (EXPRESSION, "(", "1", ")"),
    (EXPRESSION, "-", "1", ""),
    (EXPRESSION, "f(", "1", ")"),
    (EXPRESSION, "max(1, ", "1", ")"),
    (EXPRESSION, "[0 < ", "1", "]"),
    (EXPRESSION, "1 + x * (", "1", ")"),
    (EXPRESSION, "sup v {", "1", "}"),
    (EXPRESSION, "star i in 0..1 {", "1", "}"),
    (EXPRESSION, "if true { 1 } else {", "1", "}"),
    (EXPRESSION, "if 0 < ", "1", "{ 1 } else { 0 }"),
    (STATEMENT, "{", "", "}"),
    (STATEMENT, "if true {", "", "}"),
    (STATEMENT, "while true invariant 1 {", "", "}"),
    (STATEMENT, "either {} or {", "", "}"),
    ("program p(a: int) { x := @; }", "<", "a", ">"),
    ("program p(a: int) { x := @; }", "a[", "0", "]"),
    (STATEMENT, "{} || {", "", "}"),
    (STATEMENT, "{} [1] {", "", "}"),
    (STATEMENT, "frame 1 requires 1 ensures 1 {", "", "}"),
    (PROOF, "max(zero, ", "zero", ")"),
    (PROOF, "if true { zero } else {", "zero", "}"),
];

const CHAINS: &[Shape] = &[
    (EXPRESSION, "x + ", "1", ""),
    (EXPRESSION, "[emp] ** ", "1", ""),
    (EXPRESSION, "[emp] -* ", "1", ""),
    ("pred p() { [@] }", "0 < ", "1", ""),
    ("pred p() { min(@) }", "0, ", "1", ""),
    (EXPRESSION, "if true { 1 } else ", "{ 0 }", ""),
    (STATEMENT, "if true {} else ", "{}", ""),
    (PROOF, "if true { zero } else ", "{ zero }", ""),
    ("program p(a: int) { x := @; }", "pow(2, a) + ", "1", ""),
    ("program p() { x := uniform(0..@); }", "1 + ", "1", ""),
];

fn text((frame, before, core, after): Shape, times: usize) -> String {
    frame.replace('@', &format!("{}{core}{}", before.repeat(times), after.repeat(times)))
}

#[track_caller]
fn refused(text: &str) {
    let parsed = parse_text(text);
    let [error] = &parsed.diagnostics[..] else { panic!("{text:.80}: {:?}", errors(&parsed)) };
    assert!(error.help.as_deref().unwrap_or("").contains("limit"), "{text:.80}: {error:?}");
}

#[test]
fn nesting_is_refused_before_the_stack_ends() {
    on_small_stack(|| {
        for &shape in NESTS {
            valid(&text(shape, 80));
            for times in [127, 254] {
                assert!(parse_text(&text(shape, times)).diagnostics.len() <= 1);
            }
            refused(&text(shape, 3000));
        }
        refused(&text(NESTS[0], 100_000));
    });
}

#[test]
fn long_chains_are_read_up_to_the_limit() {
    on_small_stack(|| {
        for &shape in CHAINS {
            valid(&text(shape, 500));
            refused(&text(shape, 3000));
        }
    });
}

#[test]
fn the_deepest_expression_fits_in_the_deepest_statement() {
    on_small_stack(|| {
        let assertion = format!("assert {}1;", "1 + ".repeat(510));
        valid(&text((STATEMENT, "if true {", "@", "}"), 250).replace('@', &assertion));
    });
}

#[test]
fn many_statements_and_items_take_no_stack() {
    on_small_stack(|| {
        valid(&text((STATEMENT, "x := x + 1;", "", ""), 5000));
        let calls: String = (0..3000).map(|i| format!("fn f{i}() -> int {{ f{}() }}", i + 1)).collect();
        valid(&format!("{calls} fn f3000() -> int {{ 1 }}"));
    });
}

#[test]
fn chains_of_comparisons_cannot_double_the_tree_for_ever() {
    refused(&text((EXPRESSION, "[0 <= ", "1", " <= 1]"), 40));
}

#[test]
fn the_size_of_numbers() {
    valid(&format!("pred p() {{ 0.{} }}", "9".repeat(1000)));
    refused(&format!("pred p() {{ {} }}", "9".repeat(100_000)));
    refused("pred p() { 1e999999999999 }");
    refused("pred p() { 1e-5000 }");
    refused(&format!("program p() {{ x := uniform(0..{0} * {0} * {0}); }}", "9".repeat(4000)));
}
