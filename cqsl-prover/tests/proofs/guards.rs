//! A claim, `fn` or `pred` is checked under a guard, and means nothing outside it.

use crate::{errors, proves};
use cqsl_prover::Kind;

const BRIDGES: &str = "
    program nothing() requires 1 ensures 1 { skip; }
    theorem bridge on nothing for (k: int) where k == 1 resource inf v { k } * k requires 0 ensures 0 by zero;
    theorem by_prob on nothing for (q: prob) resource inf v { 2 * [q >= 0] - 1 + 0 * q } * 1 requires 0 ensures 0 by zero;
    theorem held on nothing for (a: int) resource [a |-> 0] requires 0 ensures 0 by zero;";

#[test]
fn a_resource_stays_in_its_branch() {
    for proof in [
        "share(if true { nothing } else { bridge(k = -1) })",
        "share(if false { bridge(k = -1) } else { nothing })",
        "share(max(nothing, if true { zero } else { bridge(k = -1) }))",
        "share(convex(1, nothing, if true { zero } else { bridge(k = -1) }))",
        "share(min(nothing, if true { nothing } else { bridge(k = -1) }))",
        "share(if true { nothing } else { by_prob(q = -1) })",
    ] {
        let errors = errors(&format!("{BRIDGES} theorem anything on nothing requires 1 ensures 0 by {proof};"));
        assert_eq!(errors.iter().map(|error| error.kind).collect::<Vec<_>>(), [Kind::Refuted], "{proof}");
    }
}

#[test]
fn a_resource_counts_where_its_branch_is_taken() {
    let theorem = |resource: &str| {
        format!(
            "theorem t on nothing for (n: int) resource {resource} requires 0 ensures 0
             by if n > 0 {{ held(a = n) }} else {{ max(zero, if n < 0 {{ held(a = -n) }} else {{ zero }}) }};"
        )
    };
    proves(BRIDGES, &[&theorem("[max(n, -n) |-> 0]"), &theorem("if n == 0 { [emp] } else { [max(n, -n) |-> 0] }")]);
    for wrong in ["[n |-> 0]", "[-n |-> 0]", "[emp]"] {
        let errors = errors(&format!("{BRIDGES} {}", theorem(wrong)));
        assert!(errors[0].message.contains("resource invariant"), "{wrong}: {errors:?}");
    }
}

const FUNCTIONS: &str = "
    fn partial(p: prob) -> int decreases 0 { if p > 1 { partial(p) + 1 } else { 0 } }
    fn wrapped(q: prob) -> int { partial(q) }
    fn guarded(q: prob) -> int { if 0 <= q <= 1 { partial(q) } else { 7 } }
    pred through(q: prob) { [partial(q) == 0] }
    fn total(p: prob, n: int) -> real decreases n { if n <= 0 || p == 0 { 1 } else { p * total(p, n - 1) } }";

#[test]
fn a_function_is_not_used_where_it_may_not_end() {
    for item in [
        "program p() ensures [x == x] { x := partial(2); }",
        "program p() ensures [x == x] { x := wrapped(2); }",
        "program p(n: int) ensures 1 { if partial(n) == 0 { skip; } }",
        "program p(n: int) ensures 1 { while partial(n) != partial(n) invariant 1 { skip; } }",
        "program p(a: int) requires [a |-> _] { <a> := partial(3/2); }",
        "program p(a: int) ensures 1 { while false invariant 1 decreases 0 { x := partial(2); } x := partial(2); }",
        "program p(r: real) where partial(r) == 0 ensures 1 { skip; }",
        "lemma l(r: real) where through(r) == 1 { 0 <= 1 }",
        "fn f(r: real) -> int { wrapped(r) }",
        "fn f(r: real) -> int ensures partial(r) == partial(r) { 0 }",
        "fn f(p: prob, n: int) -> int decreases if p <= 1 { n } else { -1 } { if n > 0 { f(p + 1, n - 1) } else { 0 } }",
    ] {
        assert!(!errors(&format!("{FUNCTIONS} {item}")).is_empty(), "{item}");
    }
    let errors = errors(&format!("{FUNCTIONS} program p() ensures 1 {{ x := partial(2); }}"));
    assert!(errors[0].related.iter().any(|remark| remark.1.contains("may have no value")), "{errors:?}");
}

#[test]
fn only_what_rests_on_the_range_is_rejected() {
    proves(
        FUNCTIONS,
        &[
            "program p(q: prob) ensures [x == 0] { x := partial(q) + wrapped(1 - q); }",
            "program p(r: real) ensures 1 { x := guarded(r); }",
            "program p(r: real) where total(r, 3) > 0 ensures 1 { if total(2, 5) > 1 { skip; } }",
            "program p() ensures 1 { n := uniform(1..=3); x := partial(1 / n); }",
            "program p(n: int) ensures 1 { if n == 1 && partial(n) == 0 { skip; } }",
            "fn f(r: real) -> real { total(r, 2) }",
        ],
    );
}
