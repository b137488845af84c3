//! `const` items.

use crate::{broken, marked, valid};
use cqsl_prover::{Check, Kind, Options, parse_text};
use cqsl_runtime::tree::{ItemId, print};

/// What `text` stands for, beside these items.
fn lowered(items: &str, text: &str) -> String {
    let mut parsed = valid(&format!("program p(x: int) {{ skip; }} {items}"));
    let expression = parsed.parse_expectation(ItemId(0), text).unwrap();
    print::expression(&parsed.module, &expression)
}

#[test]
fn a_use_is_the_value_as_a_literal() {
    let items = "
        const A: int = factorial(B) - 30;
        const B: int = 4;
        const P: prob = 1 - 2 / (B - 1);
        const WHOLE: real = 2;
        const YES: bool = A < 0;
        const RANGE: set = A..B;
        const FEW: set = set(B, A);
        const SAME: set = FEW;
        fn factorial(n: int) -> int decreases n { if n <= 0 { 1 } else { n * factorial(n - 1) } }";
    for (text, value) in [
        ("x - A", "x - -6"),
        ("P", "1/3"),
        ("WHOLE", "2.0"),
        ("[YES]", "[true]"),
        ("count(SAME, RANGE)", "count(set(4, -6), -6..4)"),
    ] {
        assert_eq!(lowered(items, text), value);
    }
}

#[test]
fn a_variable_hides_a_constant() {
    let items = "const x: int = 7; const n: int = twice(3); const result: int = twice(1);
        fn twice(n: int) -> int ensures result == n + n { 2 * n }";
    assert_eq!(lowered(items, "x + n + result + sup n { [n == 1] }"), "x + 6 + 2 + sup n { [n == 1] }");
}

#[test]
fn a_use_keeps_its_own_line() {
    marked(
        "const HALF: prob = 1/2;\nprogram p() { x := HALF; } //~ the value of `x` must be an `int`, but it is a `real`",
    );
}

#[test]
fn each_mistake_gives_one_error() {
    let parsed = marked(
        "const A = 1; //~ expected `:`, found `=` ~ const NAME: int = e;
        const B: int = 1/2; //~ the value of this constant must be an `int`, but it is a `real`
        const C: prob = 3/2; //~ a `prob` lies in 0..=1, but this is 3/2
        const D: prob = -1/2; //~ a `prob` lies in 0..=1, but this is -1/2
        const E: int = E + 1; //~ the constant `E` uses itself
        const F: int = f(1);
        fn f(n: int) -> int { n + F } //~ these items use each other: `F` → `f` → `F` ~ its own value
        const G: int = x; //~ unknown variable `x` ~ only other constants
        const H: real = half(); //~ a constant cannot use the `pred` `half`
        pred half() { 1/2 }
        const I: real = [emp]; //~ the value of this constant cannot be spatial
        const J: real = pow(2, 40000); //~ this constant has more than 32768 bits
        const SIDES: int = 4;
        program misspelt() { x := SIDE; } //~ unknown variable `SIDE` ~ did you mean `SIDES`?
        program called() { x := 1 + SIDES(); } //~ `SIDES` is a constant, so it cannot be called
        program user() { x := A + B + E + F + G; }",
    );
    assert!(broken(&parsed).contains(&"user") && !broken(&parsed).contains(&"SIDES"));
}

#[test]
fn a_limit_of_the_evaluator_is_an_error() {
    for (next, cause) in [("n - 1", "the recursion is too deep"), ("n + 1", "the recursion of `f` may not end")] {
        let function = format!("fn f(n: int) -> int decreases n {{ if n <= 0 {{ 0 }} else {{ 1 + f({next}) }} }}");
        let parsed = parse_text(&format!("const N: int = f(1_000_000); {function}"));
        assert_eq!(broken(&parsed), ["N"]);
        let message = &parsed.diagnostics[0].message;
        assert!(message.starts_with(&format!("this constant cannot be computed: {cause}")), "{message}");
    }
}

#[test]
fn copies_of_a_large_constant_are_limited() {
    let (members, uses) = (["0"; 4000].join(", "), "x := [0 in S];".repeat(600));
    let parsed = parse_text(&format!("const S: set = set({members}); program p() {{ {uses} }}"));
    assert_eq!(crate::errors(&parsed), [(1, "large constants are used too often")]);
}

#[test]
fn an_argument_for_a_prob_is_checked() {
    let check =
        |p| parse_text(&format!("const N: real = f({p}); fn f(p: prob) -> real {{ p }}")).check(&Options::default());
    assert!(check("1/2").proved());
    assert!(check("3/2").diagnostics.iter().any(|error| error.kind != Kind::Warning));
}

#[test]
fn a_budget_may_be_a_constant() {
    let parsed = valid("#[budget(STEPS)] lemma l() { 0 <= 1 } const STEPS: int = 10 * 1000;");
    assert_eq!(parsed.module.items[0].budget, Some(10_000));
    marked(
        "const ZERO: int = 0; const HALF: real = 5/2;
        #[budget(ZERO)] lemma a() { 0 <= 1 } //~ a budget is one positive whole number of steps
        #[budget(HALF)] lemma b() { 0 <= 1 } //~ a budget is one positive whole number of steps
        #[budget(NONE)] lemma c() { 0 <= 1 } //~ a budget is one positive whole number of steps",
    );
}
