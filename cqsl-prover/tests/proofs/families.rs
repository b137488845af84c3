//! Families of threads, rows of records, and `all` and `sum`.

use crate::{proves, refuses};

#[test]
fn a_star_describes_records() {
    proves(
        "",
        &[
            "program p(a: int, n: int) requires star j in 0..n { [a + 2 * j |-> _, _] } ensures star j in 0..n { [a +
             2 * j |-> j, 0] } { thread i in 0..n requires [a + 2 * i |-> _, _] ensures [a + 2 * i |-> i, 0] {
             a[2 * i] := i; a[2 * i + 1] := 0; } }",
            "lemma l(a: int, n: int) { star j in 0..2 * n { [a + j |-> 0] } <= star j in 0..n { [a + 2 * j |-> 0, _]
             } }",
            "lemma l(a: int, n: int) { star j in 0..n { [a + 2 * j |-> 0, 1] } <= star j in 0..n { [a + 2 * j |-> 0]
             } ** star j in 0..n { [a + 2 * j + 1 |-> 1] } }",
            "lemma l(a: int, n: int) { star j in 0..n { [a + 2 * j |-> 0] } ** star j in 0..n { [a + 2 * j + 1 |-> 1]
             } <= star j in 0..n { [a + 2 * j |-> 0, 1] } }",
            "lemma l(a: int, n: int, v: array) { star j in 0..n { [a + j |-> v[j]] } <= star j in 0..n { [a + n - 1 -
             j |-> v[n - 1 - j]] } }",
            "program p(a: int, b: int, n: int) for (v: array) requires star j in 0..n { [a + j |-> v[j]] } ** star j
             in 0..n { [b + j |-> _] } ensures star j in 0..n { [a + j |-> v[j]] } ** star j in 0..n { [b + j |->
             v[j]] } { thread i in 0..n requires [a + i |-> v[i]] ** [b + i |-> _] ensures [a + i |-> v[i]] ** [b
             + i |-> v[i]] { b[i] := a[i]; } }",
            "program p(a: int, n: int) requires star j in 0..n { [a + 3 * j |-> _, 7] } ensures star j in 0..n { [a +
             3 * j |-> j, 7] } { for i in 0..n invariant star j in 0..n { if j < i { [a + 3 * j |-> j, 7] } else
             { [a + 3 * j |-> _, 7] } } { a[3 * i] := i; } }",
        ],
    );
    refuses(
        "",
        &["lemma l(a: int, n: int) { star j in 0..n { [a + 2 * j |-> 0] } ** star j in 0..n { [a + 2 * j + 1 |-> 1]
             } <= star j in 0..n { [a + 2 * j |-> 1, 0] } }"],
    );
}

#[test]
fn all_is_instantiated_where_it_matters() {
    proves(
        "",
        &[
            "lemma l(n: int, v: array) where n >= 3 && all j in 0..n - 1 { v[j] <= v[j + 1] } { 1 <= [v[0] <= v[2]] }",
            "lemma l(n: int, v: array) where all j in 0..n { all k in 0..j { v[k] < v[j] } } { 1 <= [all j in 1..n {
             v[j - 1] != v[j] }] }",
        ],
    );
    refuses(
        "",
        &["lemma l(n: int, v: array) where all j in 0..n { all k in 0..j { v[k] <= v[j] } } { 1 <= [all j in 1..n {
             v[j - 1] != v[j] }] }"],
    );
}

#[test]
fn members_pay_together_and_alone() {
    proves(
        "",
        &[
            "program all_heads(n: int, p: prob) where n >= 0 requires pow(p, n) { thread i in 0..n requires p { {
             skip; } [p] { abort; } } }",
            "program p(n: int) where n >= 0 ensures [c == n] { c := 0; share [c == sum i { [done] }] { thread i in
             0..n ensures [done] { c := c + 1; ghost done := true; } } }",
            "program p(n: int) where n >= 0 ensures [c >= 0] { c := 0; share [c == sum i { mine } && all i { mine >=
             0 }] { thread i in 0..n { c := c + i; ghost mine := i; } } }",
            "program p(n: int, p: prob, q: prob) where n >= 0 requires pow(p, n) * pow(q, n) ensures [c == n] { c :=
             0; share pow(p, sum i { [s == 0] }) * [c == sum i { [s != 0] }] { thread i in 0..n requires q
             ensures [s == 1] { atomic { { c := c + 1; } [p] { skip; } } ghost s := 1; { skip; } [q] { abort; } }
             } }",
        ],
    );
    refuses(
        "",
        &["fn tail(n: int, m: int, p: prob) -> prob decreases n { if m <= 0 { 1 } else if n <= 0 { 0 } else { p *
             tail(n - 1, m - 1, p) + (1 - p) * tail(n - 1, m, p) } }
         program votes(n: int, p: prob) for (m: int) where n >= 0 requires tail(n, m, p) ensures [yes > m] { yes
             := 0; share tail(sum i { [stage == 0] }, m - yes - sum i { [stage == 1] }, p) { thread i in 0..n
             ensures [stage == 2] { { ghost stage := 1; yes := yes + 1; ghost stage := 2; } [p] { ghost stage :=
             2; } } } }"],
    );
}

#[test]
fn a_weight_of_its_own_passes_through_a_long_run_of_steps() {
    let steps = "atomic { { c := c + 1; } [p] { skip; } } ghost s := s + 1;".repeat(30);
    let program = format!(
        "program p(p: prob, q: prob) requires q * pow(p, 30) ensures [c == 30] {{
            c := 0; ghost s := 0;
            share pow(p, 30 - s) * [c == s] {{
                thread requires q * [s == 0] ensures [s == 30] {{ {steps} {{ skip; }} [q] {{ abort; }} }} || {{ x := c; }}
            }}
        }}"
    );
    proves("", &[&program]);
}
