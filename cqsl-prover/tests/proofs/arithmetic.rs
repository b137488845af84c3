use crate::{proves, refuses};

const FUNCTIONS: &str = "
    fn factorial(n: int) -> int ensures result >= 1 decreases n { if n <= 0 { 1 } else { n * factorial(n - 1) } }
    fn members(S: set, n: int) -> int ensures result >= 0 decreases n { if n <= 0 { 0 } else { [n - 1 in S] + members(S, n - 1) } }
    fn any(n: int, p: prob) -> prob decreases n { if n <= 0 { 0 } else { p + (1 - p) * any(n - 1, p) } }";

#[test]
fn true_laws_of_powers() {
    proves(
        "",
        &[
            "lemma l(p: prob, m: int, n: int) where m >= 0 && n >= 0 { pow(p, m + n) <= pow(p, m) * pow(p, n) }",
            "lemma l(p: prob, n: int) { pow(p, 2 * n) <= pow(p, n) * pow(p, n) }",
            "lemma l(p: prob, n: int) { pow(p * p, n) <= pow(p, 2 * n) }",
            "lemma l(p: prob, q: prob, n: int) { pow(p * q, n) <= pow(p, n) * pow(q, n) }",
            "lemma l(p: prob, m: int, n: int) where m <= n { pow(p, n) <= pow(p, m) }",
            "lemma l(p: prob, q: prob, n: int) where p <= q { pow(p, n) <= pow(q, n) }",
            "lemma l(p: prob, n: int) where n >= 0 { pow(p, n + 3) <= p * p * p * pow(p, n) }",
            "lemma l(p: prob, n: int) where n >= 0 { max(0, 1 - n * p) <= pow(1 - p, n) }",
            "lemma l(n: int) where n == 3 { 1/8 <= pow(1/2, n) }",
            "lemma l() { pow(0.9, 100) <= 0.00003 }",
        ],
    );
}

#[test]
fn false_laws_of_powers() {
    refuses(
        "",
        &[
            "lemma l(p: prob, m: int, n: int) { pow(p, m + n) <= pow(p, m) * pow(p, n) }",
            "lemma l(p: prob, n: int) { pow(p, n + 1) <= p * pow(p, n) }",
            "lemma l(p: prob, n: int) { pow(p, n) <= pow(p, n + 1) }",
            "lemma l(n: int) { pow(0, n) <= 0 }",
        ],
    );
}

#[test]
fn division_is_total_and_euclidean() {
    proves(
        "",
        &[
            "lemma l(a: int) { 1 <= [a / 0 == 0 && div(a, 0) == 0 && a % 0 == a] }",
            "lemma l(a: int, b: int) where b != 0 { 1 <= [a == b * div(a, b) + a % b && a % b >= 0] }",
            "lemma l(a: int) { 1 <= [div(-7, 2) == -4 && div(7, -2) == -3 && (a + 4) % -2 == a % 2] }",
            "lemma l(n: int) where n >= 1 { 1 / (n + 1) <= 1 / n * (1 - 1 / (n + 1)) }",
        ],
    );
    refuses("", &["lemma l(a: int) { 1 <= [a / a == 1] }", "lemma l(a: int, b: int) { 1 <= [a % b >= 0] }"]);
}

#[test]
fn counts() {
    proves(
        "",
        &[
            "lemma l(S: set, a: int, b: int, c: int) where a <= b <= c { 1 <= [count(S, a..c) == count(S, a..b) + count(S, b..c)] }",
            "lemma l(S: set, a: int, b: int) where a <= b { 1 <= [0 <= count(S, a..b) <= b - a] }",
            "lemma l(S: set, a: int) { 1 <= [count(S, a..=a + 1) == [a in S] + [a + 1 in S]] }",
            "lemma l(a: int) { 1 <= [count(set(a, a, a + 1), a..a + 5) == 2 && count(0..3, 1..=9) == 2] }",
        ],
    );
    refuses(
        "",
        &[
            "lemma l(S: set, a: int, b: int, c: int) { 1 <= [count(S, a..c) == count(S, a..b) + count(S, b..c)] }",
            "lemma l(a: int, b: int) { 1 <= [count(set(a, b), a..=a) == 1 + [a == b]] }",
        ],
    );
}

#[test]
fn recursive_functions() {
    proves(
        FUNCTIONS,
        &[
            "lemma l() { 1 <= [factorial(20) == 2432902008176640000] }",
            "lemma l(n: int) where n >= 0 { 1 <= [factorial(n + 2) == (n + 2) * (n + 1) * factorial(n)] }",
            "lemma l(n: int, p: prob) where n >= 1 { p <= any(n, p) }",
            "lemma l(S: set, n: int) where n >= 0 && n in S { 1 <= [members(S, n + 1) > 0] }",
            "fn sum(n: int) -> int ensures n < 0 || 2 * result == n * (n + 1) decreases n { if n <= 0 { 0 } else { n + sum(n - 1) } }",
        ],
    );
    refuses(
        FUNCTIONS,
        &[
            "lemma l(n: int) { 1 <= [factorial(n + 1) == (n + 1) * factorial(n)] }",
            "lemma l(S: set, T: set, n: int) { 1 <= [members(S, n) == members(T, n)] }",
            "fn f(n: int) -> int ensures false decreases n { if n <= 0 { 0 } else { f(n - 1) } }",
            "fn f(n: int) -> int ensures result > 0 decreases n { if n <= 0 { 1 } else { f(n - 1) - 1 } }",
        ],
    );
}
