//! False claims, each of which would follow if one side condition of a call, a `for` or an `await` were left out.

use crate::{errors, proves, refuses};

/// Each case gets just errors that have its words.
#[track_caller]
fn rejects(definitions: &str, cases: &[(&str, &str)]) {
    for (case, words) in cases {
        let errors = errors(&format!("{definitions}\n{case}"));
        assert!(!errors.is_empty() && errors.iter().all(|error| error.message.contains(words)), "{case}\n{errors:?}");
    }
}

#[test]
fn a_claim_says_nothing_outside_its_guard() {
    refuses(
        "program worth(q: prob) requires q { skip; }
        program named() for (q: prob) requires q { skip; }
        program one(n: int) where n == 1 ensures inf v { n } { skip; }
        program coin(q: prob) { { skip; } [1/2] { skip; } }",
        &[
            "program p() requires 1 { { worth(2); } [1/2] { abort; } }",
            "program p(q: int) where q == 2 requires 1 { { named(); } [1/2] { abort; } }",
            "program p() ensures 0 { one(0); }",
            "program p(k: int) where k == -1 ensures 0 { one(k); }",
            "program p() requires 1 { coin(2); }",
        ],
    );
}

#[test]
fn a_callee_has_variables_of_its_own() {
    refuses(
        "",
        &[
            "program f(a: int, b: int) -> r ensures [r == a] { either { r := a; } or { r := f(b, a); } }",
            "program f(n: int) -> r for (m: int) requires [n == m] ensures [r == m] {
                if n > 0 { r := f(n - 1) by f(m = m); } else { r := n; } }",
            "program f() -> r ensures [r == x] { x := 1; either { r := 1; } or { r := f(); } }",
            "program f(n: int) ensures [n == 1] { n := 1; } program p() ensures 0 { f(0); }",
            "program f() -> r { r := r + 1; } program p() ensures [x == 2] { x := f(); x := f(); }",
            "program f() -> b { b := !b; } program p() ensures [!x] { x := f(); }",
        ],
    );
}

#[test]
fn a_callee_that_allocates_may_leave_cells() {
    refuses(
        "program leak() ensures 1 { x := new(0); } program outer() ensures 1 { leak(); }",
        &[
            "program p() requires [emp] ensures [emp] { leak(); }",
            "program p() requires [emp] ensures [emp] { outer(); }",
        ],
    );
}

#[test]
fn only_the_very_invariant_is_lent() {
    let definitions = "program peek(c: int) -> v resource [c |-> 0] ensures [v == 0] { v := <c>; }
        program spoil(c: int) resource [c |-> _] ensures 1 { <c> := 1; }";
    proves(
        definitions,
        &["program p(c: int, d: int) where c == d resource [c |-> 0] ensures [x == 0] { x := peek(d); }"],
    );
    refuses(definitions, &["program p(c: int, d: int) resource [c |-> 0] ensures [x == 0] { x := peek(d); }"]);
    rejects(
        definitions,
        &[
            ("program p(c: int) ensures [x == 0] { x := peek(c); }", "none is there"),
            ("program p(c: int) resource [c |-> 0] ensures 1 { atomic { x := peek(c); } }", "none is there"),
            ("program p(c: int) resource [c |-> 0] ensures 1 { await true { x := peek(c); } }", "none is there"),
            ("program p(c: int) resource [c |-> 1] ensures [x == 0] { x := peek(c); }", "not the one"),
            ("program p(c: int) resource [c |-> _] ensures [x == 0] { x := peek(c); }", "not the one"),
            ("program p(c: int) resource [c |-> 0] ensures 1 { spoil(c); }", "not the one"),
        ],
    );
}

#[test]
fn a_shared_cell_may_change_between_two_steps() {
    let case =
        |code: &str| format!("program p(c: int) resource max([c |-> 0], [c |-> 1]) ensures [x == 0] {{ {code} }}");
    let definitions = "program minus(v: int, c: int) -> r { r := v - <c>; }";
    proves(definitions, &[&case("x := <c> - <c>;"), &case("await <c> == 0 { x := <c>; }")]);
    for code in ["if <c> == 0 { x := <c>; } else { x := 0; }", "await <c> == 0; x := <c>;", "x := minus(<c>, c);"] {
        refuses(definitions, &[&case(code)]);
    }
    refuses("", &[&case("await true invariant 1 { x := 1; }")]);
}

#[test]
fn a_recursion_ends_only_if_its_measure_falls() {
    refuses(
        "",
        &[
            "program f(n: int) where n >= 0 ensures 0 decreases n { f(n); }",
            "program f(n: int) ensures 0 decreases n { f(n - 1); }",
            "program f(n: int) ensures 0 decreases n { n := max(n, 0) + 1; f(n - 1); }",
            "program f() ensures 0 decreases 0 { thread ensures 0 { f(); } || thread { skip; } }",
        ],
    );
    rejects("", &[("program f() requires 2 { f(); }", "0..=1")]);
}

#[test]
fn a_loop_ends_only_if_no_call_or_for_undoes_its_progress() {
    for undo in ["n := five();", "for i in 0..1 { n := 5; }", "n := any(5..6);", "either { skip; } or { n := 5; }"] {
        let case = format!(
            "program five() -> r {{ r := 5; }}
            program p(n: int) ensures 1 {{ while n > 0 invariant 1 decreases n {{ n := n - 1; {undo} }} }}"
        );
        rejects("", &[(&case, "measure")]);
    }
}

#[test]
fn theorems_look_through_calls() {
    for callee in ["{ await false; }", "{ diverge; }", "ensures 0 { f(); }"] {
        let case = format!(
            "program f() {callee} program p() ensures 0 {{ f(); }} theorem t on p requires 2 ensures 0 by superlin(1, p, p);"
        );
        rejects("", &[(&case, "ends almost surely")]);
    }
    let by_min = "program coin() -> r { r := uniform(0..2); }
        program p() for (v: int) where 0 <= v <= 1 requires 1/2 ensures [x == v] { x := coin(); }
        theorem t on p requires 1/2 ensures 0 by min(p(v = 0), p(v = 1));";
    let by_assumption = "program f() ensures 0 { await false; }
        #[assume(fair_termination)] theorem t on f requires 2 ensures 0 by superlin(1, f, f);
        program p() requires 1 { { f() by t; } [1/2] { abort; } }";
    rejects("", &[(by_min, "without chance"), (by_assumption, "assumes fair termination")]);
}

#[test]
fn a_for_has_each_of_its_rounds_and_no_more() {
    refuses(
        "",
        &[
            "program p(n: int) where n < 0 ensures 0 { for i in 0..n invariant [i == 0] { skip; } }",
            "program p() ensures 1 { for i in 0..2 invariant 1 { if i == 0 { abort; } } }",
            "program p() ensures [i == 0] { for i in 2..0 { skip; } }",
        ],
    );
}

#[test]
fn a_call_of_a_fn_outside_its_range_has_no_value() {
    let definitions = "fn rises(q: prob) -> int decreases 0 { if q > 1 { rises(q) + 1 } else { 1 } }
        program f(n: int) ensures 1 { skip; }";
    for code in ["f(rises(2));", "for i in 0..rises(2) invariant 1 { skip; }", "await rises(2) == 0;"] {
        assert!(!errors(&format!("{definitions} program p() ensures 1 {{ {code} }}")).is_empty(), "{code}");
    }
}

#[test]
fn a_weighted_wand_divides() {
    let lemma = |sides: &str| format!("lemma l(x: int) where x > 0 {{ {sides} }}");
    let wand = "((1/2 * [x |-> 0]) -* (1/4 * [x |-> 0]))";
    proves("", &[&lemma(&format!("1/2 * [emp] <= {wand}")), &lemma(&format!("[emp] * {wand} <= 1/2"))]);
    refuses("", &[&lemma(&format!("0.51 * [emp] <= {wand}"))]);
    assert!(!errors(&lemma(&format!("[emp] * {wand} <= 0.49"))).is_empty());
}

#[test]
fn a_mean_counts_only_what_is_in_the_range() {
    refuses(
        "",
        &[
            "program p(n: int) where n >= 0 ensures 1 { x := uniform(0..n); }",
            "program p(n: int) where n >= 0 ensures 1 { x := any(0..n); }",
            "program p(n: int) where n >= 1 requires 1/2 ensures [(x + 1) % 2 == 0] { x := uniform(0..n); }",
            "program p() requires 0.501 ensures [0 <= x <= 100] * x / 100 { x := uniform(0..=100); }",
            "program p(n: int) where n >= 1 requires 1 / n ensures [x == n] { x := uniform(0..n); }",
            "program p(n: int) where n >= 1 requires 1/2 ensures [x < 0] + [x >= 0] / 4 { x := uniform(0..n); }",
            "program p(n: int) for (s: set) where n >= 1 && count(s, 0..n) == n ensures [x + 1 in s] { x := uniform(0..n); }",
        ],
    );
}

#[test]
fn a_factor_that_varies_is_not_taken_for_a_constant() {
    for factor in ["(x % 2)", "div(x, 100)", "[x > 0]", "y"] {
        let case = format!(
            "#[budget(200000)] program p() requires 1/2 ensures [-100 <= x <= 100 && 0 <= y <= 1] * (1/2 - x * {factor} / 200)
            {{ x := uniform(-99..=100); y := any(0..=1); }}"
        );
        assert!(!errors(&case).is_empty(), "{case}");
    }
}
