//! Proofs, errors and warnings for programs that leave early.

use crate::{errors, proves, refuses};
use cqsl_prover::{Check, Options, parse_text};

#[test]
fn updates_work_on_variables_cells_ghosts_and_in_lemmas() {
    let cases = |off: u8| {
        [
            format!("program p() ensures [x == 2 + {off}] {{ x := 3; x += 4; x *= 1 + 1; x -= 3 - 1; x %= 5; }}"),
            format!(
                "program p(a: int) requires [a |-> a + 1, 5] ensures [a |-> a + 1, 12 + {off}] {{ a[1] += 1; <<a>> *= 2; }}"
            ),
            format!(
                "program p() ensures 1 {{ ghost {{ g := 1; g += 2; A[1] := 4; A[1] -= g; S := set(); S += set(g); }}
                assert [A[1] == 1 + {off} && 3 in S]; }}"
            ),
            format!("lemma l(n: int) {{ n == n }} by {{ m := n; m *= 2; assert [m == n + n + {off}]; }}"),
            format!(
                "program p() ensures [x == 6 + {off}] {{ x := 0; for _ in 0..2 {{ for _ in 0..3 {{ x += 1; }} }} }}"
            ),
        ]
    };
    proves("", &cases(0).each_ref().map(String::as_str));
    refuses("", &cases(1).each_ref().map(String::as_str));
}

#[test]
fn paths_that_jump_are_merged_where_they_meet() {
    proves(
        "program f(a: int, k: int) -> r { r := 1; if a > k { r := 2; return; } if a < -k { return; } r := 3; }",
        &[
            "total program p(a: int) ensures [x >= 40] { x := 0; for k in 0..40 { y := f(a, k); x += y; } }",
            "total program p(a: int) {
                while x < 1000 invariant 1 decreases 1000 - x { for k in 0..24 { y := f(a, k); x += y; } } }",
            "total program p(n: int, a: int) ensures [x >= 0] {
                x := 0; for k in 0..40 { if a > k { if n % 50 == k { continue; } x += 1; } x += 2; } }",
        ],
    );
    refuses(
        "program f(a: int, k: int) -> r { r := 1; if a == k { r := 0; return; } if a < -k { return; } r := 3; }",
        &[
            "program p(a: int) ensures [x >= 8] { x := 0; for k in 0..8 { y := f(a, k); x += min(y, 1); } }",
            "program p(n: int) ensures [x == 8] { x := 0; for k in 0..8 { if n == k { continue; } x += 1; } }",
        ],
    );
}

#[test]
fn an_error_names_the_jump_that_loses() {
    let found = errors(
        "program p(n: int) ensures [x == 3] { x := 0; loop invariant [x <= 3] { if x == n { break; } x := 3; } }",
    );
    assert!(found[0].message.ends_with("or leaves the loop with enough for what follows"), "{found:?}");
    assert!(found[0].related.iter().any(|it| it.1.contains("`break` leads to what follows the loop")), "{found:?}");
}

#[test]
fn only_a_loop_with_no_way_out_is_told_to_be_endless() {
    let is_told = |body: &str| {
        let parsed = parse_text(&format!("program p(n: int) ensures [x == 1] {{ x := 1; {body} }}"));
        let report = parsed.check(&Options::default());
        assert!(report.proved(), "{body}");
        report.diagnostics.iter().any(|it| it.message.contains("never ends"))
    };
    assert!(is_told("loop invariant 1 { continue; }"));
    assert!(is_told("loop invariant 1 { loop invariant 1 { break; } }"));
    assert!(!is_told("loop invariant [x == 1] { break; }"));
    assert!(!is_told("loop invariant [x == 1] { loop invariant [x == 1] { return; } }"));
    assert!(!is_told("if n > 0 { return; } diverge;"));
}
