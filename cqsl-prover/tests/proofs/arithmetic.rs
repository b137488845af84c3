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

#[test]
fn multiples_of_a_modulus_drop_out() {
    let lemma = |claim: &str| format!("lemma l(a: int, b: int, k: int, m: int, n: int) {claim}");
    let true_ones = [
        "{ 1 <= [(k + n * m) % m == k % m] }",
        "where m < 0 { 1 <= [(k - 3 * n * m + m) % m == k % m] }",
        "where m != 0 { 1 <= [div(k + n * m, m) == div(k, m) + n] }",
        "where m != 0 { 1 <= [(a * b * m) % m == 0 && div(m * m * a, m) == m * a] }",
        "{ 1 <= [(a % m + b) % m == (a + b) % m] }",
        "{ 1 <= [((a % m) * (b % m)) % m == (a * b) % m] }",
        "{ 1 <= [(k + n * (2 * m + 1)) % (2 * m + 1) == k % (2 * m + 1)] }",
        "{ 1 <= [(k + n * a * b) % (a * b) == k % (a * b) && (k + n * m) % -m == k % -m] }",
        "where 0 <= k < m { 1 <= [(n * m + k) % m == k && div(n * m + k, m) == n] }",
        "where a == b + n * m { 1 <= [a % m == b % m] }",
    ];
    proves("", &true_ones.map(lemma).each_ref().map(String::as_str));
    let false_ones = [
        "{ 1 <= [div(k + n * m, m) == div(k, m) + n] }",
        "where m > 0 { 1 <= [(k + n * m) % m == k] }",
        "where m > 0 { 1 <= [(k + n * m) % (2 * m) == k % (2 * m)] }",
        "where m < 0 { 1 <= [div(k + n * m, m) == div(k, m) - n] }",
    ];
    refuses("", &false_ones.map(lemma).each_ref().map(String::as_str));
}

#[test]
fn products_under_a_small_modulus() {
    proves(
        "",
        &[
            "lemma l(n: int) { 1 <= [n * n % 4 <= 1 && n * n % -3 != 2] }",
            "lemma l(n: int) where n % 2 == 1 { 1 <= [n * n % 8 == 1] }",
            "lemma l(a: int, b: int) where a * b % 3 == 0 { 1 <= [a % 3 == 0 || b % 3 == 0] }",
            "lemma l(a: int, b: int) { 1 <= [(a * a + b * b) % 4 != 3] }",
            "lemma l(a: int, b: int) { 1 <= [a * b * (a + b) % 2 == 0] }",
            "lemma l(n: int) { 1 <= [n * (n + 1) * (n + 2) % 6 == 0] }",
            "lemma l(n: int) { 1 <= [n * (n + 1) * (n + 2) * (n + 3) % 24 == 0] }",
            "lemma l(n: int) { 1 <= [(pow(n, 5) - n) % 5 == 0] }",
            "lemma l(n: int) { 1 <= [div(n * (n + 1), 2) == n * (n + 1) / 2] }",
            "lemma l(n: int) { 1 <= [6 * div(n * (n + 1) * (2 * n + 1), 6) == n * (n + 1) * (2 * n + 1)] }",
            "lemma l(n: int, x: int) where x == n * (n - 1) { 1 <= [x % 2 == 0] }",
        ],
    );
    refuses(
        "",
        &[
            "lemma l(n: int) { 1 <= [n * (n + 1) % 4 == 0] }",
            "lemma l(n: int) { 1 <= [n * n % 8 <= 1] }",
            "lemma l(a: int, b: int) where a * b % 4 == 0 { 1 <= [a % 4 == 0 || b % 4 == 0] }",
            "lemma l(n: int) { 1 <= [2 * div(n * (n + 2), 2) == n * (n + 2)] }",
        ],
    );
}

/// `pow(Q, N)` is 0.36787944117125838187493797235911286…, which is 1/e less about 1.8e-13.
const TRILLION: &str = "const N: int = 1000000000000; const Q: real = 1 - 1 / N;";

#[test]
fn true_bounds_on_huge_powers() {
    proves(
        TRILLION,
        &[
            "lemma l() { 1 <= [0.367879441171258381874937972359 <= pow(Q, N) <= 0.367879441171258381874937972360] }",
            "lemma l() { 1 <= [2.718 <= pow(1 + 1 / N, N) <= 2.719 && pow(2, N) >= 1e1000] }",
            "lemma l() { 1 <= [pow(-Q, N) >= 0.367 && pow(-Q, N + 1) <= -0.367 && pow(-3, N + 1) < -N] }",
            "lemma l() { 1 <= [0 < pow(1/2, N) <= 1e-4000 && 1e-435 <= pow(0.999, 1000000) <= 1e-434] }",
            "lemma l() { 0.135 <= pow(Q, N) * pow(0.9999, 10000) }",
            "lemma l() { 1 <= [1 / pow(Q, N) <= 2.72 && pow(1 - pow(Q, 20 * N), 100000) >= 0.9997] }",
            "lemma l(n: int) where n == N { 0.367 <= pow(Q, n) }",
            "lemma l(n: int) where n <= N { 0.367 <= pow(Q, n) }",
            "lemma l(n: int) where n >= N { pow(Q, n) <= 0.368 }",
            "lemma l(n: int) { [n <= N] * 0.367 <= pow(Q, n) }",
            "lemma l(m: int, n: int) where n <= m && 2 * m <= N { 0.367 <= pow(Q, m + n) }",
            "lemma l(n: int) where n >= N { 1 <= [pow(1 + 1 / N, n) >= 2.718] }",
            "lemma l(n: int) where n >= N { 1 <= [-0.368 <= pow(-Q, n) <= 0.368] }",
            "lemma l(p: prob) where p <= 1 / N { 0.367 <= pow(1 - p, N) }",
            "lemma l(p: prob, n: int) where p <= 1 / N && n <= N { 0.367 <= pow(1 - p, n) }",
            "program p() requires 0.367 ensures pow(Q, n) { n := div(N, 2); n := 2 * n; }",
        ],
    );
}

#[test]
fn false_bounds_on_huge_powers() {
    refuses(
        TRILLION,
        &[
            "lemma l() { 0.367879441171258381874937972360 <= pow(Q, N) }",
            "lemma l() { pow(Q, N) <= 0.367879441171258381874937972359 }",
            "lemma l() { 1 <= [pow(1 + 1 / N, N) >= 2.7182818285] }",
            "lemma l() { 1 <= [pow(-Q, N + 1) >= 0] }",
            "lemma l() { 1 <= [pow(2, N) <= 1e1000] }",
            "lemma l() { 1e-4000 <= pow(1/2, N) }",
            "lemma l() { 0.633 <= 1 - pow(Q, N) }",
            "lemma l(n: int) where n <= N { 0.368 <= pow(Q, n) }",
            "lemma l(n: int) where n >= N { pow(Q, n) <= 0.367 }",
            "program p() requires 0.684 ensures pow(Q, n) { { n := N; } [1/2] { n := 0; } }",
            "program p(c: int) requires 0.368 * [c |-> N] ensures pow(Q, n) * [c |-> N] { n := <c>; }",
        ],
    );
}

/// A producer and a consumer on a ring. Cell `k` holds the `item`, and item number `#` lies in the cell `slot`.
fn ring(item: &str, slot: &str, room: &str) -> String {
    let [at_tail, at_head] = ["tail", "head"].map(|index| slot.replace('#', index));
    format!(
        "program queue(n: int, cap: int, buf: int, d: int) where n >= 0 && cap >= 1
            requires star k in 0..cap {{ [buf + k |-> _] }} ensures [ok]
        {{
            head, tail := 0; ok := true;
            share [0 <= head <= tail <= head + {room}]
                * star k in 0..cap {{ if {item} < tail {{ [buf + k |-> {item}] }} else {{ [buf + k |-> _] }} }}
            {{
                thread {{
                    for i in 0..n invariant 1 {{
                        await tail - head < {room} invariant 1 {{ buf[{at_tail}] := tail; tail := tail + 1; }}
                    }}
                }} || thread requires [ok] ensures [ok] {{
                    for j in 0..n invariant [ok] {{
                        await head < tail invariant [ok] {{ ok := buf[{at_head}] == head; head := head + 1; }}
                    }}
                }}
            }}
        }}"
    )
}

#[test]
fn indices_may_wrap_around_a_variable_size() {
    for (item, slot) in [
        ("head + (k - head) % cap", "# % cap"),
        ("head + (k + cap - head % cap) % cap", "# % cap"),
        ("head + (k - d - head) % cap", "(# + d) % cap"),
        ("head + (-1 - k - head) % cap", "cap - 1 - # % cap"),
        ("head + (-k - head) % cap", "(cap - #) % cap"),
        ("tail - 1 - (tail - 1 - k) % cap + cap * [tail - 1 - (tail - 1 - k) % cap < head]", "# % cap"),
    ] {
        proves("", &[&ring(item, slot, "cap")]);
    }
    assert!(!crate::errors(&ring("head + (k - head) % cap", "# % cap", "cap + 1")).is_empty());
}
