use crate::{errors, proves, refuses};
use cqsl_prover::{Check, Kind, Options, parse_text};

const LISTS: &str = "
    pred list(x: int) { if x == 0 { [emp] } else { sup next { [x |-> next] ** list(next) } } }
    pred sized(x: int, n: int) { if x == 0 { [n == 0] * [emp] } else { sup next { [n > 0] * [x |-> next] ** sized(next, n - 1) } } }
    pred weighted(x: int, p: prob) { if x == 0 { [emp] } else { sup next { p * [x |-> next] ** weighted(next, p) } } }
    pred endless(x: int) { sup next { [x |-> next] ** endless(next) } }";

#[test]
fn true_laws_of_lists() {
    proves(
        LISTS,
        &[
            "lemma l(x: int) { list(x) * [emp] <= [x == 0] }",
            "lemma l(x: int) { list(x) ** list(x) <= [x == 0] * [emp] }",
            "lemma l(x: int, y: int) { [x |-> y] ** list(y) <= list(x) }",
            "lemma l(x: int, p: prob) { weighted(x, p) <= max([x == 0], p) }",
            "lemma l(x: int, y: int, p: prob) { p * p * [x |-> y] ** [y |-> 0] <= weighted(x, p) }",
            "lemma l(x: int, n: int) { sized(x, n) <= sup m { [m >= 0] * sized(x, m) } }",
            "program p(x: int, r: int) requires list(x) ** [r |-> _] ensures list(x) ** [r |-> 1] { <r> := 1; }",
        ],
    );
}

#[test]
fn false_laws_of_lists() {
    refuses(
        LISTS,
        &[
            "lemma l(x: int) { [x |-> x] <= list(x) }",
            "lemma l(x: int) { [x |-> x] <= endless(x) }",
            "lemma l(x: int) { list(x) <= list(x) ** list(x) }",
            "lemma l(x: int) { list(x) <= max([emp], [x |-> 0]) }",
            "lemma l(x: int, p: prob) { p * list(x) <= weighted(x, p) }",
            "lemma l(x: int, n: int) { sized(x, n) <= [n <= 3] }",
            "program p(x: int) requires [x != 0] * list(x) ensures list(x) { <x> := x; }",
            "program p(x: int) requires sized(x, 2) ensures sized(x, 2) { y := <x>; <y> := x; }",
            "program p(x: int) requires [x != 0] * list(x) ensures list(x) { <x> := 0; }",
        ],
    );
}

#[test]
fn a_weight_of_zero_is_the_same_written_or_given() {
    refuses(LISTS, &["lemma l(x: int, p: prob) where p <= 0 { max(weighted(x, p), weighted(x, 0)) <= 0 }"]);
}

#[test]
fn a_recursive_predicate_must_fix_its_cells_and_take_one() {
    for (body, message) in [
        ("bad(x)", "not joined by `**` to a cell"),
        ("[x |-> _] * bad(x)", "not joined by `**` to a cell"),
        ("max([emp], [x |-> _]) ** bad(x + 1)", "not joined by `**` to a cell"),
        ("max([emp], [x |-> _] ** bad(x + 1))", "does not fix its cells"),
        ("if x == 0 { 1 } else { [x |-> _] ** bad(x - 1) }", "does not fix its cells"),
        ("if x == 0 { [emp] } else { sup next { [x |-> _] ** bad(next) } }", "does not fix its cells"),
        ("[x |-> _] ** ([x |-> 0] -* bad(x))", "cannot contain `-*`"),
        ("if x == 0 { [emp] } else { 2 * [x |-> _] ** bad(x - 1) }", "1"),
    ] {
        let found = errors(&format!("pred bad(x: int) {{ {body} }}"));
        assert!(
            matches!(&found[..], [only] if only.kind == Kind::Invalid && only.message.contains(message)),
            "{body}: {found:?}"
        );
    }
}

#[test]
fn a_smaller_call_keeps_its_promise_while_the_measure_is_proved() {
    proves(
        "",
        &[
            "fn m(n: int) -> int ensures result == if n > 100 { n - 10 } else { 91 } decreases 100 - n
                { if n > 100 { n - 10 } else { m(m(n + 11)) } }",
            "fn g(n: int) -> int ensures 0 <= result <= max(n, 0) decreases n { if n <= 0 { 0 } else { n - g(g(n - 1)) } }",
            "fn f(n: int) -> int ensures result == 0 decreases n { if n <= 0 { 0 } else if f(n - 1) == 0 { 0 } else { f(n) } }",
            "fn f(n: int) -> prob decreases n { if n <= 0 { 1/2 } else if f(n - 1) <= 1 { 1/3 } else { f(n) } }",
            "fn f(n: int) -> int ensures result >= 0 decreases n { if n <= 3 { 1 } else { f(f(3)) } }",
        ],
    );
}

#[test]
fn a_promise_and_a_measure_never_rest_on_each_other() {
    for case in [
        "ensures false decreases max(n, 0) { if n < 0 { f(n) } else { f(f(n)) } }",
        // Every call falls if the promise holds below it. The base case fails, unless `f(1) == f(1) + 1` may be used.
        "ensures result == 1 decreases n { if n <= 0 { 0 } else if f(n - 1) == 1 { 1 } else { f(1) + 1 } }",
        "ensures false decreases n { if n <= 0 { 0 } else if f(n - 1) == 0 { f(n) + 1 } else { f(n) + 2 } }",
        "ensures result == 1 && f(n + 1) >= f(n) decreases n
            { if n <= 0 { 0 } else if f(n - 1) == 1 { 1 } else { f(n) + 1 } }",
        "ensures result == 1 decreases n { if n <= 0 { 0 * f(1) } else if f(n - 1) == 1 { 1 } else { f(n) + 1 } }",
        "ensures result == 0 decreases f(n) { f(f(n)) + 1 }",
        "ensures result < n decreases n { f(f(n - 1)) }",
        "ensures result == n decreases n { if n <= 0 { n } else { f(f(n - 1) + 1) } }",
        "ensures result == -1 decreases n { if n < 0 { -1 } else { f(f(n)) } }",
    ] {
        let source = format!("fn f(n: int) -> int {case}");
        assert!(!parse_text(&source).check(&Options::default()).proved(), "{source}");
    }
}
