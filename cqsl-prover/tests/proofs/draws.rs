//! Means over ranges that are long or not constant, and the picks of the scheduler.

use crate::{proves, refuses};

#[test]
fn remainders_and_quotients_are_counted() {
    proves(
        "",
        &[
            "program p(n: int) where n >= 1 requires 1/2 ensures [x % 2 == 0] { x := uniform(0..n); }",
            "program p() requires 1/6 ensures [x % 2 == 0 && x % 3 == 1] { x := uniform(0..6000000000000); }",
            "program p() requires 1/100 ensures [x % 1000 < 10] { x := uniform(0..pow(10, 20)); }",
            "program p(k: int) where k >= 1 requires 1/8 ensures [(x + 3) % 8 == 5] { x := uniform(0..8 * k); }",
            "program p() requires 1/4 ensures [div(x, 1000000) == 2] { x := uniform(0..4000000); }",
        ],
    );
    refuses(
        "",
        &[
            "program p(n: int) where n >= 1 requires 1/2 ensures [x % 2 == 1] { x := uniform(0..n); }",
            "program p() requires 0.17 ensures [x % 2 == 0 && x % 3 == 1] { x := uniform(0..6000000000000); }",
        ],
    );
}

#[test]
fn bounds_and_points_are_counted() {
    proves(
        "",
        &[
            "program p(n: int, k: int) where 0 <= k <= n && n >= 1 requires k / n ensures [x < k] { x :=
             uniform(0..n); }",
            "program p(n: int) where n >= 1 requires 1/2 ensures [2 * x < n] { x := uniform(0..n); }",
            "program p(n: int) where n >= 3 requires (1 - 1/n) * (1 - 2/n) ensures [a != b && b != c && a != c] { a
             := uniform(0..n); b := uniform(0..n); c := uniform(0..n); }",
            "program p() requires 0.97 ensures [a != b && b != c && a != c && d != a && d != b && d != c && e != a &&
             e != b && e != c && e != d] { a := uniform(0..365); b := uniform(0..365); c := uniform(0..365); d :=
             uniform(0..365); e := uniform(0..365); }",
            "program p(a: int) requires 1/6 ensures [x == a + 2] { x := uniform(a..a + 6); }",
            "program p(k: int) where k >= 0 requires 1 - pow(1/2, k) ensures [a != b] { a := uniform(0..pow(2, k)); b
             := uniform(0..pow(2, k)); }",
        ],
    );
    refuses(
        "",
        &[
            "program p(n: int, k: int) where 0 <= k < n && n >= 1 requires (k + 1) / n ensures [x < k] { x :=
             uniform(0..n); }",
            "program ids() requires 1 - pow(1/2, 65) ensures [a != b] { a := uniform(0..pow(2,64)); b :=
             uniform(0..pow(2,64)); }",
        ],
    );
}

#[test]
fn members_are_counted() {
    proves(
        "",
        &[
            "program p(n: int) for (s: set, t: set) where n >= 1 && 4 * count(s, 0..n) <= n && 4 * count(t, 0..n) <=
             n requires 1/2 ensures [!(x in s) && !(x in t)] { x := uniform(0..n); }",
            "program p(a: int, n: int) for (full: set) where n >= 1 && 2 * count(full, 0..n) <= n requires 1/2 * star
             j in 0..n { [a + j |-> [j in full]] } ensures [v == 0] { x := uniform(0..n); v := a[x]; }",
            "program p(a: int, n: int, k: int) where n >= 1 && 0 <= k <= n requires k / n * star j in 0..n { [a + j
             |-> [j < k]] } ensures [v == 1] { x := uniform(0..n); v := a[x]; }",
        ],
    );
    refuses(
        "",
        &["program p(n: int) for (s: set, t: set) where n >= 1 && 4 * count(s, 0..n) <= n && 4 * count(t, 0..n) <=
             n requires 9/16 ensures [!(x in s) && !(x in t)] { x := uniform(0..n); }"],
    );
}

#[test]
fn draws_in_a_row_share_their_states() {
    proves(
        "",
        &[
            "program p(n: int) where n >= 1 requires 1/2 ensures [c >= 10] { c := 0; for i in 0..19 { x :=
             uniform(0..2 * n); if x < n { c := c + 1; } } }",
            "program p() requires 1/2 ensures [c >= 10] { c := 0; for i in 0..19 { x := uniform(0..1000000); if x <
             500000 { c := c + 1; } } }",
        ],
    );
}

#[test]
fn a_linear_value_has_its_mean_in_the_middle() {
    proves(
        "",
        &[
            "program p() requires 1/2 ensures [0 <= x <= 100] * x / 100 { x := uniform(0..=100); }",
            "program p(n: int) where n >= 1 requires 1/2 ensures [0 <= x <= n] * x / n { x := uniform(0..=n); }",
            "program p(n: int) where n >= 1 requires 1/2 ensures [x <= y] { x := uniform(0..n); y := uniform(0..n); }",
        ],
    );
    refuses(
        "",
        &[
            "program p(n: int) where n >= 1 requires 0.51 ensures [0 <= x <= n] * x / n { x := uniform(0..=n); }",
            "program p(n: int) where n >= 1 requires 1/2 ensures [x < y] { x := uniform(0..n); y := uniform(0..n); }",
        ],
    );
}

#[test]
fn the_scheduler_sees_only_earlier_draws() {
    proves(
        "",
        &["program p() requires 1/2 ensures [x == y] { either { x := 0; } or { x := 1; } y := uniform(0..2); }"],
    );
    refuses(
        "",
        &[
            "program p() requires 1/2 ensures [x == y] { y := uniform(0..2); either { x := 0; } or { x := 1; } }",
            "program late(n: int) where n >= 2 requires 1/2 ensures [mine != spoiled] { mine := uniform(0..n);
             spoiled := any(0..n); }",
        ],
    );
}

#[test]
fn a_square_is_not_taken_at_the_middle() {
    let source = "program p() requires 1/5 ensures [0 <= x <= 1000000] * x * (1000000 - x) / 1000000000000
        { x := uniform(0..=1000000); }";
    assert!(!crate::errors(source).is_empty());
}

#[test]
fn a_modulus_may_be_a_variable() {
    proves(
        "",
        &["program a(n: int, m: int) where n >= 1 && m >= 1 requires 1/m ensures [x % m == 0] { x := uniform(0..n);
             }"],
    );
}

#[test]
fn one_bad_value_in_a_huge_range_is_found_through_a_square() {
    refuses(
        "",
        &["program p(x: int) ensures [x != 5] { x := uniform(0..1000000000000000000000000); x := x * x + 1; }"],
    );
}
