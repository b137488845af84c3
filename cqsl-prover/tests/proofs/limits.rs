//! Past a limit, the refusal is `invalid` and names the limit.

use cqsl_prover::{Check, Kind, Options, parse_text};

#[track_caller]
fn hits(limit: &str, source: &str) {
    let diagnostics = parse_text(source).check(&Options::default()).diagnostics;
    let [error] = &diagnostics[..] else { panic!("{source:.80}: {diagnostics:?}") };
    let text = format!("{error:?}");
    assert!(error.kind == Kind::Invalid && text.contains("limit") && text.contains(limit), "{source:.80}: {text}");
}

fn program(body: &str) -> String {
    format!("program p(x: int) ensures [x != 5] {{ {body} }}")
}

fn numbered(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

#[test]
fn the_size_of_a_text() {
    hits("4 MiB", &" ".repeat((4 << 20) + 1));
}

#[test]
fn the_length_of_a_list() {
    crate::proves("", &[&format!("pred p() {{ [1 in set({})] }}", "0, ".repeat(4096))]);
    hits("4096 elements", &format!("pred p() {{ [1 |-> {}] }}", "0, ".repeat(4097)));
    hits("4096 elements", &program(&format!("x := new({});", "0, ".repeat(4097))));
}

#[test]
fn the_statements_and_variables_of_a_program() {
    hits("20000 statements", &program(&"{}".repeat(20_001)));
    hits("2048 variables", &program(&numbered(2048, |i| format!("y{i} := 0;"))));
}

#[test]
fn repeated_squares() {
    let squares = "x := x * x;".repeat(60);
    hits("16384 factors", &program(&squares));
    hits("131072 bits", &program(&format!("x := 3; {squares}")));
    hits("16384 factors", "lemma tower(x: real) { [pow(pow(pow(x, 4000), 4000), 4000) == 2] <= 0 }");
}

#[test]
fn a_huge_power_stays_a_symbol() {
    crate::proves("", &["lemma huge() { 1 <= [pow(2, 1000000000000000000000000000000) > 0] }"]);
}

#[test]
fn squares_on_both_sides_of_a_choice() {
    let (squares, coins) = ("x := x * x;".repeat(13), "{ x := 2 * x; } [1/2] { x := 3 * x; }".repeat(6));
    hits("16384 factors", &program(&format!("{squares} {coins} {squares}")));
}

#[test]
fn the_depth_after_inlining() {
    let calls = numbered(50, |i| format!("fn f{i}(x: int) -> int {{ f{}(x) {} }}", i + 1, "+ 1".repeat(450)));
    hits("20000 deep", &format!("{calls} fn f50(x: int) -> int {{ x }} {}", program("x := f0(x);")));
}

#[test]
fn the_size_after_inlining() {
    let calls = numbered(60, |i| format!("fn f{i}(x: int) -> int {{ f{0}(2 * x) + f{0}(2 * x + 1) }}", i + 1));
    // Long numbers reach the limit soonest.
    let last = format!("fn f60(x: int) -> int {{ x * {} }}", "9".repeat(4000));
    hits("6000000 words", &format!("{calls} {last} {}", program("x := f0(x);")));
}

#[test]
fn predicates_that_double_in_a_resource() {
    let calls = numbered(60, |i| format!("pred p{i}(x: int) {{ max(p{0}(x), p{0}(x)) }}", i + 1));
    let last = "pred p60(x: int) { [x > 0] * [x |-> 0] + [x < 0] * [emp] }";
    hits("4096 parts", &format!("{calls} {last} program p(x: int) resource p0(x) ensures 1 {{ skip; }}"));
}
