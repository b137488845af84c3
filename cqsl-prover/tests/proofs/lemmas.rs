//! Lemmas, `use` and `uses`. Each false claim would follow if one side condition were left out.

use crate::{proves, refuses};
use cqsl_prover::{Check, Kind, Options, parse_text};

const LEMMAS: &str = "
    lemma halves(n: int) where n >= 0 decreases n { (n + 1) * pow(1/2, n) <= 1 } by { if n > 0 { use halves(n - 1); } }
    lemma positive(n: int) where n > 0 { n >= 1 }
    lemma in_range(p: prob) { 0 <= p && p <= 1 }
    lemma forget(a: int, v: int) { [a |-> v] <= [a |-> _] }
    lemma halve(a: int) { 1/2 * [a |-> 0] <= 3/4 * [a |-> _] }
    lemma scaled(a: int, p: prob) { p * [a |-> 0] <= [a |-> 0] }
    lemma only_one(a: int, n: int) where n == 1 { [a |-> 1] <= [a |-> n] }
    fn triangle(n: int) -> int decreases n { if n <= 0 { 0 } else { n + triangle(n - 1) } }
    lemma gauss(n: int) where n >= 0 decreases n { 2 * triangle(n) == n * (n + 1) } by { if n > 0 { use gauss(n - 1); } }";

/// Each case has an error with its words, and nothing is proved.
#[track_caller]
fn rejects(cases: &[(&str, &str)]) {
    for (case, words) in cases {
        let report = parse_text(&format!("{LEMMAS}\n{case}")).check(&Options::default());
        let says_so = report.diagnostics.iter().any(|it| it.kind != Kind::Warning && it.message.contains(words));
        assert!(!report.proved() && says_so, "{case}\n{:?}", report.diagnostics);
    }
}

#[test]
fn conditions_serve_in_every_kind_of_item() {
    proves(
        LEMMAS,
        &[
            "lemma any_numbers(x: real) { x - 3 <= x + 3 }",
            "lemma later(n: int) uses gauss(n) where n >= 4 { triangle(n) >= 10 }",
            "fn share_of(n: int) -> prob uses halves(n) { if n >= 0 { (n + 1) * pow(1/2, n) } else { 0 } }",
            "pred light(a: int, n: int) uses halves(n) { if n >= 0 { (n + 1) * pow(1/2, n) * [a |-> _] } else { 0 } }",
            "program p(n: int) where n >= 0 ensures [x == n * (n + 1)] { x := 2 * triangle(n); use gauss(n); }",
            "program p(n: int) requires [n >= 0] ensures [2 * triangle(n) == n * (n + 1)] { n := n + 1; use gauss(n); }",
            "program p(n: int) where n >= 0 ensures [x == triangle(n)] { x := triangle(n); }
             theorem t on p uses gauss(n) where n >= 0 ensures [2 * x == n * (n + 1)] by p;",
            "program p(n: int) uses gauss(g) requires [n >= 0] {
                ghost g := n; assert [g >= 0]; assert [2 * triangle(g) == g * (g + 1)]; }",
            "program p() { skip; }
             program q(n: int) where n >= 0 ensures 1 {
                thread i in 0..n { use gauss(i); assert [2 * triangle(i) == i * (i + 1)]; p(); } }",
            "lemma sorted(v: array, n: int) where n >= 0 && all j in 0..n { v[j] <= v[j + 1] } decreases n { v[0] <= v[n] }
                by { if n > 0 && v[0] != v[n] { use sorted(v, n - 1); } }",
        ],
    );
}

#[test]
fn the_new_words_are_still_names() {
    proves(
        "",
        &[
            "program use(uses: int) -> uses ensures [use == 1] { use := 1; uses := use; }
             program p() { use(1); x := use(2); }",
            "lemma uses(by: int) { by <= by } lemma by(use: int) uses uses(use) { use == use } by { use uses(use); }",
        ],
    );
}

#[test]
fn a_lemma_says_nothing_outside_its_guard() {
    refuses(
        LEMMAS,
        &[
            "program p(k: int) ensures [k >= 1] { use positive(k); }",
            "program p(k: int) uses positive(k) ensures [k >= 1] { skip; }",
            "program p() ensures 0 { use in_range(2); }",
            "program p(r: real) uses in_range(r) ensures [r <= 1] { skip; }",
            "fn f(r: real) -> prob uses in_range(r) { r }",
            "program p(a: int) requires [a |-> 0] ensures [a |-> 0] { { use scaled(a, 2); } [1/2] { abort; } }",
            "program p(a: int) requires [a |-> 1] ensures [a |-> 2] { use only_one(a, 2); }",
            "lemma l(k: int) { k >= 1 } by { use positive(k); }",
        ],
    );
}

#[test]
fn a_fact_speaks_of_the_values_where_it_is_used() {
    refuses(
        LEMMAS,
        &[
            "program p(k: int) requires [k > 0] ensures [k >= 1] { use positive(k); k := 0; }",
            "program p(k: int) uses positive(k) requires [k > 0] ensures [k >= 1] { k := 0; }",
            "program p(k: int) uses positive(k) requires [k > 0] ensures inf k { [k >= 1] } { skip; }",
            "lemma swap(a: int, b: int) where a >= 0 && b >= 0 decreases a { a <= b } by { if b < a { use swap(b, a); } }",
            "lemma some(a: int, v: int) { [a |-> v + 1] <= sup w { [a |-> w] * [w > v] } }
             program p(a: int, w: int) requires [a |-> w + 1] ensures [a |-> w] { use some(a, w); }",
        ],
    );
}

#[test]
fn a_lemma_uses_itself_only_at_a_smaller_measure() {
    refuses(
        "",
        &[
            "lemma l(n: int) decreases n { n < 0 } by { use l(n); }",
            "lemma l(n: int) decreases n { false } by { use l(n - 1); }",
            "lemma l(n: int) where n >= 0 decreases n { false } by { use l(n + 1); }",
            "lemma l(n: int) where n >= 0 decreases n { false } by { use l(n - 1); }",
            "lemma l(n: int) where n >= 0 decreases n { false } by { m := n + 1; use l(m - 1); }",
            "lemma l(n: int) where n >= 0 decreases n { false } by { use l(m); m := n - 1; }",
            "lemma l(a: int, n: int) decreases n { [a |-> 0] <= [a |-> 1] } by { use l(a, n - 1); }",
            "lemma l(a: int, n: int) where n >= 0 decreases n { [a |-> 0] <= [a |-> 1] } by { use l(a, n); }",
        ],
    );
}

#[test]
fn a_spatial_use_pays_for_its_left_side() {
    let program = |claim: &str, body: &str| format!("program p(a: int, b: int) {claim} {{ {body} }}");
    proves(
        LEMMAS,
        &[
            &program("requires [a |-> 3] ** [b |-> 1] ensures [a |-> _] ** [b |-> 1]", "use forget(a, 3);"),
            &program("requires 1/2 * [a |-> 0] ensures 3/4 * [a |-> _]", "use halve(a);"),
            &program("requires 1/3 * [a |-> 0] ensures 1/2 * [a |-> _]", "use halve(a);"),
        ],
    );
    refuses(
        LEMMAS,
        &[
            &program("requires [a |-> 3] ensures [a |-> 3]", "use forget(a, 3);"),
            &program("requires [emp] ensures [a |-> _]", "use forget(a, 3);"),
            &program("requires [a |-> 3] ensures [a |-> _] ** [a |-> _]", "use forget(a, 3);"),
            &program("requires 0.34 * [a |-> 0] ensures 1/2 * [a |-> _]", "use halve(a);"),
            &program("requires 0.51 * [a |-> 0] ensures [a |-> _]", "use halve(a);"),
            // A `use` is no step, so it borrows nothing.
            &program("resource [a |-> 3] requires [emp] ensures [a |-> _]", "use forget(a, 3);"),
            "lemma l(a: int) { false } by { v := <a>; }",
            "lemma l(a: int) { false } by { use forget(a, 0); }",
            "lemma l(a: int) { [a |-> 0] <= 0 } by { assert 0; }",
        ],
    );
}

#[test]
fn ghost_code_after_a_use_is_a_step_of_its_own() {
    let program = |thread: &str| {
        format!(
            "program p() ensures 1 {{ x := 0; ghost g := 0; share [x == g] {{ {{ {thread} }} || {{ y := x; }} }} }}"
        )
    };
    proves(LEMMAS, &[&program("x := 1; ghost g := 1; use positive(1);")]);
    refuses(LEMMAS, &[&program("x := 1; use positive(1); ghost g := 1;")]);
}

#[test]
fn nothing_rests_on_itself() {
    rejects(&[
        ("lemma l() uses l() { false }", "only other lemmas"),
        ("lemma l() { false } by { use l(); }", "needs `decreases`"),
        ("lemma a() uses b() { false } lemma b() { false } by { use a(); }", "use each other"),
        ("fn f(n: int) -> int uses l(n) decreases n { f(n) + 1 } lemma l(n: int) { f(n) < f(n) }", "use each other"),
        (
            "fn f(n: int) -> prob uses l(n) { 2 } fn g(n: int) -> prob { f(n) } lemma l(n: int) { g(n) <= 1 }",
            "each other",
        ),
        ("pred big() uses l() { 2 } lemma l() where big() > 1 { false }", "use each other"),
        ("const C: int = f(); fn f() -> int uses l() ensures false { 0 } lemma l() { C < C }", "use each other"),
        ("fn f(n: int) -> int uses positive(f(n)) ensures false { n }", "only the body"),
        ("fn f(n: int) -> int uses l(n) ensures false { n } lemma l(n: int) { false } by { x := f(n); }", "each other"),
    ]);
}

#[test]
fn a_by_block_changes_nothing_that_the_claim_sees() {
    let cannot_hold = ["<a> := 1;", "free(a);", "x := new(0);", "diverge;", "x := any(0..1);", "x := uniform(0..2);"]
        .into_iter()
        .chain(["while true invariant 1 { }", "await false;", "x := stop();", "stop();", "ghost g := 1;"])
        .chain(["if a > 0 { { diverge; } }", "atomic { diverge; }", "{ } || { }", "frame 1 requires 1 ensures 1 { }"]);
    for statement in cannot_hold {
        let case =
            format!("program stop() -> r {{ r := 0; diverge; }} lemma l(a: int) {{ false }} by {{ {statement} }}");
        rejects(&[(&case, "cannot hold")]);
    }
    rejects(&[
        ("lemma l(n: int) { n == 0 } by { x, n := 0; }", "cannot write the parameter"),
        ("lemma l(b: bool) { b } by { if !b { b := true; } }", "cannot write the parameter"),
        ("lemma l() { x == 0 } by { x := 0; }", "unknown variable"),
        ("lemma l() decreases x { false } by { x := 1; use l(); }", "unknown variable"),
    ]);
}

#[test]
fn both_sides_and_all_arguments_are_well_formed() {
    let partial = "fn f(p: prob) -> int decreases 0 { if p > 1 { f(p) + 1 } else { 0 } }";
    rejects(&[
        ("lemma l(a: int) { [a |-> 0] <= 2 * [a |-> 0] }", "above 1"),
        ("lemma l(a: int) { [a |-> 0] * -1 <= [a |-> 0] }", "negative"),
        (&format!("{partial} lemma l() {{ f(2) < f(2) }} by {{ skip; }}"), "outside 0..=1"),
        (&format!("{partial} lemma l() uses positive(f(2)) {{ true }}"), "value"),
        (&format!("{partial} lemma l() decreases f(2) {{ true }}"), "value"),
        (&format!("{partial} program p() ensures 1 {{ use positive(f(2)); }}"), "bound"),
        ("program p(a: int) uses forget(a, 0) ensures 1 { skip; }", "only conditions"),
        ("program p() ensures 1 { { use positive(x); y := x; } || { x := 1; } }", "another thread writes"),
        ("program p() ensures 1 { thread i in 0..2 { x := i; } use positive(x); }", "its own `x`"),
    ]);
}

#[test]
fn a_lemma_with_an_error_is_the_one_error() {
    for lemma in ["lemma l(n: int) { n > m }", "lemma l(n: int) { n > 0 }", "lemma l(n: int) { n > 0 } by { use ; }"] {
        let source =
            format!("{lemma} lemma m(n: int) uses l(n) {{ n >= 0 }} program p(k: int) ensures [k > 0] {{ use l(k); }}");
        let report = parse_text(&source).check(&Options::default());
        assert!(!report.proved() && report.diagnostics.len() == 1, "{source}\n{:?}", report.diagnostics);
    }
}
