use crate::{proves, refuses};

const ARRAYS: &str = "
    pred cells(a: int, from: int, to: int) { star i in from..to { [a + i |-> _] } }
    pred filled(a: int, from: int, to: int, v: int) { star i in from..to { [a + i |-> v] } }
    pred evens(a: int, n: int) { star i in 0..n { sup v { [a + i |-> 2 * v] } } }";

#[test]
fn true_laws_of_separation() {
    proves(
        "",
        &[
            "lemma l(x: int, y: int) { [x |-> 1] ** [y |-> 2] <= [y |-> _] ** 1 }",
            "lemma l(x: int, y: int) { ([x |-> 1] ** 1) * ([y |-> 2] ** 1) <= [x |-> 1] ** [y |-> 2] ** 1 }",
            "lemma l(x: int, y: int) { [x |-> 1] * [y |-> 1] <= [x == y] }",
            "lemma l(x: int, y: int) { min([x |-> 1], [y |-> 2]) <= 0 }",
            "lemma l(x: int) { 1/2 * [x |-> 1] + 1/2 * [x |-> _] <= [x |-> _] }",
            "lemma l(x: int) { [x |-> 1] <= 1/2 * [x |-> 1] + 1/2 * [x |-> _] }",
            "lemma l(x: int, y: int) { [x |-> 1] ** [y |-> 1] <= max([x |-> 1], [y |-> 1]) ** max([x |-> 1], [y |-> 1]) }",
            "lemma l(x: int, y: int) { max([emp], [x |-> 1]) ** [y |-> 2] <= max([y |-> 2], [y |-> 2] ** [x |-> _]) }",
            "lemma l(x: int, y: int) { [x |-> 0] ** [y |-> 0] <= (1/2 * [x |-> 0] + 1/2 * [y |-> 0]) ** 1 ** 1 + 1/2 * [x |-> 0] ** [y |-> 0] }",
        ],
    );
}

#[test]
fn false_laws_of_separation() {
    refuses(
        "",
        &[
            "lemma l(x: int) { [x |-> 1] ** 1 <= [x |-> 1] }",
            "lemma l(x: int) { [x |-> 1] <= [emp] }",
            "lemma l(x: int) { 1/2 <= 1/2 * [emp] }",
            "lemma l(x: int, y: int) { ([x |-> 1] ** 1) * ([y |-> 1] ** 1) <= [x |-> 1] ** [y |-> 1] ** 1 }",
            "lemma l(x: int, y: int) { [x |-> 0] ** [y |-> 0] <= (1/2 * [x |-> 0] + 1/2 * [y |-> 0]) ** 1 }",
            "lemma l(x: int, y: int) { max([x |-> 1], [y |-> 1]) <= [x |-> 1] }",
            "lemma l(x: int, y: int) { max([x |-> 1], [y |-> 1]) ** max([x |-> 1], [y |-> 1]) <= 0 }",
        ],
    );
}

#[test]
fn true_laws_of_binders() {
    proves(
        "",
        &[
            "lemma l(x: int) { [x |-> 6] <= sup v { [x |-> 2 * v] } }",
            "lemma l(x: int) { sup v { [x |-> 4 * v + 1] } <= sup w { [x |-> 2 * w + 1] } }",
            "lemma l(x: int) { [x |-> 3] <= sup a { [a |-> 3] } }",
            "lemma l(x: int) { sup a { [a |-> 3] } <= sup b { [b |-> _] } }",
            "lemma l(x: int) { 1 <= sup v { [v > x] } }",
            "lemma l(x: int, y: int) { [x |-> y] ** [y |-> 7] <= sup v { sup a { [x |-> a] ** [a |-> v] } } }",
            "lemma l(x: int) { inf v { [v != x] } <= 0 }",
            "lemma l(x: int) { inf v { [v > 3 || x > v] } <= inf w { [w > 3 || x > w] } }",
            "lemma l(x: int) { [x |-> 1] <= inf v { max([x |-> v], [v != 1] * [x |-> _]) } }",
        ],
    );
}

#[test]
fn false_laws_of_binders() {
    refuses(
        "",
        &[
            "lemma l(x: int) { [x |-> 7] <= sup v { [x |-> 2 * v] } }",
            "lemma l() { 1 <= sup v { inf w { [v == w] } } }",
            "lemma l(x: int) { sup v { [x |-> v] } <= [x |-> 0] }",
            "lemma l(x: int) { inf v { [v > x || v <= x] } <= 0 }",
            // The split is chosen before `v`, so no one split serves both values.
            "lemma l(x: int, y: int) { [x |-> 0] ** [y |-> 0] <= inf v { if v == 0 { [x |-> 0] } else { [y |-> 0] } } ** 1 }",
        ],
    );
}

#[test]
fn true_laws_of_wands() {
    proves(
        "",
        &[
            "lemma l(x: int, y: int) { [y |-> 2] <= [x |-> 1] -* [x |-> 1] ** [y |-> 2] }",
            "lemma l(x: int) { [x |-> 2] <= [x |-> 1] -* 0 }",
            "lemma l(x: int, y: int) { [x |-> _] -* [x |-> _] ** [y |-> 2] <= [x |-> _] -* [x |-> _] ** [y |-> _] }",
            "lemma l(x: int, y: int) { [emp] -* 1/2 * [y |-> 2] <= 1/2 * [y |-> 2] }",
            "lemma l(x: int, y: int) { [x |-> 1] ** [y |-> 1] -* 1/3 * [emp] <= [x |-> 1] -* [y |-> 1] -* 1/3 * [emp] }",
            "lemma l(x: int, y: int) { ([x |-> 1] -* [y |-> 2] ** 1) ** [y + 1 |-> 0] <= [y + 1 |-> _] ** ([x |-> 1] -* [y |-> _] ** 1) }",
        ],
    );
}

#[test]
fn false_laws_of_wands() {
    refuses(
        "",
        &[
            "lemma l(x: int) { [emp] <= [x |-> _] -* [x |-> 0] }",
            "lemma l(x: int) { [x |-> 1] -* 0 <= 0 }",
            "lemma l(x: int) { [x |-> 1] -* 0 <= [x |-> _] ** 1 }",
            "lemma l(x: int, y: int) { [x |-> 1] -* [x |-> 1] ** [y |-> 2] <= [x |-> _] -* [x |-> 1] ** [y |-> 2] }",
            "lemma l(x: int) { [emp] <= [x |-> 1] ** 1 -* [x |-> 1] }",
        ],
    );
}

#[test]
fn true_laws_of_arrays() {
    proves(
        ARRAYS,
        &[
            "lemma l(a: int) { filled(a, 0, 3, 1) <= [a |-> 1, 1, 1] }",
            "lemma l(a: int) { [a |-> 1, 1, 1] <= filled(a, 0, 3, 1) }",
            "lemma l(a: int, n: int) where n <= 0 { cells(a, 0, n) <= [emp] }",
            "lemma l(a: int, n: int) { cells(a, 0, n) * [emp] <= [n <= 0] }",
            "lemma l(a: int, n: int) { filled(a, 0, n, 1) * filled(a, 0, n, 2) <= [n <= 0] }",
            "lemma l(a: int, n: int) { filled(a, 0, n, 4) <= evens(a, n) }",
            "lemma l(a: int, n: int) { filled(a, 0, n, 4) <= sup v { filled(a, 0, n, v) } }",
            "lemma l(a: int, n: int) { filled(a, 1, n + 1, 4) <= filled(a + 1, 0, n, 4) }",
            "lemma l(a: int, n: int, k: int) where 0 <= k < n { evens(a, n) <= sup v { [v % 2 == 0] * [a + k |-> v] } ** 1 }",
            "lemma l(a: int, n: int) { star i in 0..n { [i < 5] * [a + i |-> _] } <= [n <= 5] }",
            "lemma l(a: int, b: int, n: int) where n > 0 { cells(a, 0, n) ** cells(b, 0, n) <= [a + n <= b || b + n <= a] }",
            "lemma l(a: int, n: int) { sup m { [m >= n] * filled(a, 0, m, 0) } <= sup k { cells(a, 0, k) } }",
        ],
    );
}

#[test]
fn false_laws_of_arrays() {
    refuses(
        ARRAYS,
        &[
            "lemma l(a: int, n: int) { cells(a, 0, n) <= filled(a, 0, n, 0) }",
            "lemma l(a: int, n: int) { cells(a, 0, n + 1) <= cells(a, 0, n) }",
            "lemma l(a: int, n: int) { evens(a, n) <= sup v { filled(a, 0, n, v) } }",
            "lemma l(a: int, m: int, n: int) { cells(a, 0, n) <= cells(a, 0, m) ** cells(a, m, n) }",
            "lemma l(a: int, n: int) { filled(a, 0, n, 3) <= evens(a, n) }",
        ],
    );
}

#[test]
fn a_witness_may_be_any_integer_in_scope() {
    let definitions = "pred pool(a: int, k: int, at: int) { star j in 0..k { [a + j |-> [j == at]] } }
        fn s(n: int) -> int decreases n { if n <= 0 { 0 } else { s(n - 1) + n } }";
    proves(
        definitions,
        &[
            "lemma l(a: int, k: int, at: int) { pool(a, k, at) <= sup v { pool(a, k, v) } }",
            "lemma l(a: int, k: int, at: int) { pool(a, k, at + 1) <= sup v { pool(a, k, v) } }",
            "lemma l(n: int, x: int) { [x == s(n)] <= sup v { [x == s(v)] } }",
            "program p(a: int, k: int, at: int) requires pool(a, k, 2 * at) ensures sup v { pool(a, k, v) } { x := 2 * at; }",
        ],
    );
}
