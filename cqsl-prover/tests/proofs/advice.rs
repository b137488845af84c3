//! What an error says is known to be so, and its advice applies.

use crate::{errors, proves};
use cqsl_prover::{Diagnostic, parse_text};

const COUNT: &str = "fn s(n: int) -> int decreases n { if n <= 0 { 0 } else { s(n - 1) + 1 } }";

#[track_caller]
fn only_error(source: &str) -> Diagnostic {
    let mut errors = errors(source);
    assert_eq!(errors.len(), 1, "{source}\n{errors:#?}");
    errors.remove(0)
}

/// All the words of the one error.
#[track_caller]
fn said(source: &str) -> String {
    let Diagnostic { message, related, notes, help, .. } = only_error(source);
    let remarks = related.into_iter().map(|(_, remark)| remark);
    [message].into_iter().chain(remarks).chain(notes).chain(help).collect::<Vec<_>>().join("\n")
}

#[test]
fn a_weak_annotation_is_not_blamed_on_the_code() {
    // Each is proved with a better assertion.
    for body in [
        "x := 1; assert WEAK;",
        "x := 1; while false invariant [x == 1] { skip; } assert WEAK;",
        "x := 1; i := 0; while i < 1 invariant [x == 1] { assert WEAK; i := 1; }",
        "frame 1 requires 1 ensures [x == 1] { x := 1; assert WEAK; }",
        "thread requires 1 ensures [x == 1] { x := 1; assert WEAK; } || { skip; }",
        "x := 1; assert [x == 1]; assert WEAK;",
    ] {
        let program = format!("program p() requires 1 ensures [x == 1] {{ {body} }}");
        proves("", &[&program.replace("WEAK", "[x == 1]")]);
        let text = said(&program.replace("WEAK", "1/2 * [x == 1]"));
        assert!(text.contains("annotations") && text.contains("give only 1/2"), "{text}");
        assert!(!text.contains("guarantee") && !text.contains("reached"), "{text}");
    }
}

#[test]
fn only_code_is_told_to_use_statements() {
    let hard = "[n >= 0] <= [s(n) == n]";
    for item in [
        format!("{COUNT} lemma l(n: int) {{ {hard} }}"),
        "lemma l(n: int, m: int) where n > 0 && m > 0 { 1 <= [pow(2, n) != pow(3, m)] }".to_owned(),
        "lemma l(x: int) { 1 <= sup y { [y * y * y >= x] } }".to_owned(),
        "lemma l(a: int) { [a |-> 0] <= [emp] }".to_owned(),
    ] {
        let text = said(&item);
        assert!(["assert", "annotations", "free it"].iter().all(|word| !text.contains(word)), "{text}");
    }
}

#[test]
fn only_the_hard_parts_that_are_there_are_named() {
    let text = said("lemma l(n: int, m: int) where n > 0 && m > 0 { 1 <= [pow(2, n) != pow(3, m)] }");
    assert!(text.contains("facts about powers,") && !text.contains("products"), "{text}");

    for budget in [1, 30, 300, 2000] {
        let text = said(&format!("#[budget({budget})] lemma gap(x: int, y: int) {{ [0 < x < y] <= [3 <= y] }}"));
        assert!(text.contains("raise the budget") && !text.contains("products"), "{text}");
        assert!(!text.contains("may well be true"), "{text}");
    }
}

#[test]
fn a_weight_where_none_may_be_is_called_another_value() {
    let error = only_error("program p() resource 1/2 requires 0 { skip; }");
    assert_eq!(error.message, "this expectation must be 0 or 1, but may have another value");
}

#[test]
fn a_lost_fact_points_to_a_where_that_mends_it() {
    for (claim, condition) in [
        ("requires [k > 0] ensures [x > 0] { while i < n invariant 1 { i := i + 1; } x := k; }", "k > 0"),
        (
            "requires [n > 5 && k > 0] ensures [x > 0] { x := 1; while x < n invariant [x > 0] { x := x + k; } }",
            "k > 0",
        ),
        ("requires [k > n] * [n > 0] ensures [x > 1] { assert 1; x := k; }", "k > n && n > 0"),
        ("requires [k > 0] ensures [x > 0] { thread requires 1 ensures [x > 0] { x := k; } || { skip; } }", "k > 0"),
        ("requires [k > 0] { while i < n invariant 1 decreases n - i { i := i + k; } }", "k > 0"),
    ] {
        let help = only_error(&format!("program p(n: int, k: int) {claim}")).help.unwrap_or_default();
        assert!(help.ends_with(&format!("`where {condition}`")), "{claim}: {help}");
        proves("", &[&format!("program p(n: int, k: int) where {condition} {claim}")]);
    }
}

#[test]
fn a_where_is_not_advised_if_it_would_not_do() {
    for body in ["while k < 9 invariant 1 { k := k + 1; } assert 1; x := k;", "assert 1; x := k - 1;"] {
        let text = said(&format!("program p(k: int) requires [k > 0] ensures [x > 0] {{ {body} }}"));
        assert!(!text.contains("`where"), "{text}");
    }
}

#[test]
fn a_recursion_past_the_limit_names_it() {
    for item in [
        "lemma l() { 1 <= [s(N) == N] }",
        "program p() requires 1 ensures [s(x + 1) == N] { x := N - 1; }",
        "fn t(n: int) -> int { s(n) } lemma l() { 1 <= [t(N) == N] }",
    ] {
        proves(COUNT, &[&item.replace('N', "1000")]);
        let text = said(&format!("{COUNT} {}", item.replace('N', "2000")));
        assert!(text.contains("this call is 2000") && text.contains("a measure of 1000"), "{text}");
        assert!(!text.contains("nor can"), "{text}");
    }
    let text = said(&format!("{COUNT} lemma l() {{ 1 <= [s(1000000) == 5] }}"));
    assert!(text.contains("at most 150000 evaluations") || text.contains("more than 400000 steps"), "{text}");
    assert!(!said(&format!("{COUNT} lemma l(n: int) {{ [n >= 0] <= [s(n) == n] }}")).contains("1000"));
}

#[test]
fn a_shift_is_called_one() {
    let message = |statement: &str| {
        let errors = parse_text(&format!("program p(n: int, x: int) {{ {statement} }}")).diagnostics;
        assert_eq!(errors.len(), 1, "{statement}: {errors:?}");
        format!("{} {:?}", errors[0].message, errors[0].help)
    };
    for sign in ["<<", ">>"] {
        for statement in
            ["x := 1 @ n;", "x @= 1;", "<n @ 1> := 2;", "x := <n @ 1>;", "x := <n> @ 1;", "if 0 < -n @ 1 { }"]
        {
            assert!(
                message(&statement.replace('@', sign)).starts_with(&format!("`{sign}` is no operator")),
                "{statement}"
            );
        }
    }
    for comparison in ["if 1 < <n> { }", "b := n <<x>;", "b := <n>>1;", "x := <<<n>>+1>;", "<<n>> := 1;"] {
        let errors = parse_text(&format!("program p(n: int, x: int) {{ {comparison} }}")).diagnostics;
        assert!(errors.is_empty(), "{comparison}: {errors:?}");
    }
}

#[test]
fn a_sum_over_a_family_is_not_called_a_product() {
    let text = said(
        "program p(n: int) where n >= 0 requires 1/2 ensures [c == 0] {
            c := 0;
            share [c == 0] * max(0, min(1/2, 1 + sum i { [a == 1] } - sum i { [b == 1] } + sum i { [a != 1 && b == 1] })) {
                thread i in 0..n { ghost a := 1; c := 0; ghost b := 1; }
            }
        }",
    );
    assert!(text.contains("only some facts about sums over a family,"), "{text}");
}
