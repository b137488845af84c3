//! False claims that a slip in the rules for families, `star`, `all`, `sum` or sets would let through.

use crate::{errors, is_invalid, proves, refuses};

#[test]
fn members_disturb_one_another() {
    refuses(
        "",
        &[
            "program p() requires 1 { x := 0; thread i in 0..2 { x := i; if x != i { abort; } } }",
            "program p() requires 1 { thread i in 0..2 { thread j in 0..2 { x := j; if x != j { abort; } } x := 0; } }",
            "program p() requires 1 { x := 0; thread i in 0..2 { thread j in 0..1 { x := i; if x != i { abort; } } } }",
            "program p() requires 1 { thread i in 0..=2 { if i == 2 { abort; } } }",
            "program p() requires 1 { thread i in 0..2 { if !b { abort; } b := true; } }",
            "program p() requires 1 { thread i in 0..2 { if v != 1 { abort; } v := 1; } }",
            "program p() requires 1/2 { thread i in 0..2 requires 1/2 { { skip; } [1/2] { abort; } } }",
            "program p() requires 1/4 { thread i in 0..2 requires 1/2 { thread j in 0..2 requires 1/2 { { skip; }
             [1/2] { abort; } } } }",
            "program p() ensures 0 { thread i in 0..2 ensures [v == i] { v := i; } }",
            "program p() ensures 0 { thread i in 0..2 ensures [b && i == 0 || !b && i == 1] { b := i == 0; } }",
            "program p() ensures [c == 1] { c := 0; share [c == sum i { s }] { thread i in 0..2 ensures [s == 1] { c :=
             c + 1; ghost s := 1; } } }",
            "program p() ensures [c == 0] { c := 0; share [c == sum i { [b] }] { thread i in 0..2 ensures [b] { c := c
             + 1; ghost b := true; } } }",
            "program p() ensures [c == 2] { c := 2; share [c == sum i { s }] { thread i in 0..2 ensures [s == 1] {
             ghost s := s; assert 0; } } }",
            "program p() ensures [c == 0] { c := 0; share [all i { s == 0 || c == i }] { thread i in 0..2 { c := i;
             ghost s := 1; } } }",
            "program p() requires 1 { share [all i { s == 0 }] { thread i in 0..2 { ghost s := 1; } } }",
            "program p() requires 1 { share [all i { s == 1 }] { thread i in 0..2 { ghost s := 1; } } }",
            "program p() ensures [c == 2] { c := 0; for k in 0..2 { share [c == sum i { s }] { thread i in 0..2
             ensures [s == 1] { c := c + 1; ghost s := 1; } } } }",
            "program p() ensures [c == 0] { c := 0; share [c == sum i { s } - sum j { t }] { thread i in 0..2 ensures
             [s == 1] { c := c + 1; ghost s := 1; } || thread j in 0..1 ensures [t == 1] { c := c - 1; ghost t := 1;
             } } }",
        ],
    );
}

#[test]
fn a_sum_has_one_term_for_each_member() {
    refuses(
        "",
        &[
            "program p() ensures [c == 0] { c := 1; share [c == sum i { s }] { thread i in 0..2 ensures [s == 0] {
             ghost s := 0; } } }",
            "program p() requires 1 { c := 0; share [c == sum i { s }] { thread i in 0..2 { y := c; if y != c { abort;
             } c := c + 1; ghost s := 1; } } }",
            "program p(n: int) where n >= 2 requires 1 { c := n; share [c == sum i { [s >= 0] } && all i { s >= 0 }] {
             thread i in 0..n { if c == n { abort; } ghost s := 1; } } }",
            "program p(n: int) where n >= 2 ensures [c == 0 || c == n] { c := 0; share [c == sum i { [b] }] { thread i
             in 0..n { if i == 0 { c := c + 1; ghost b := true; } } } }",
            "program p(n: int) where n >= 20 ensures [c == 0] { c := 0; share [c == sum i { [b && i == 19] }] { thread i
             in 0..n ensures [b] { c := c + [i == 19]; ghost b := true; } } }",
            "program p(n: int) where n >= 20 ensures [c < 20] { c := 0; share [c == sum i { [b] }] { thread i in 0..n
             ensures [b] { c := c + 1; ghost b := true; } } }",
        ],
    );
}

#[test]
fn nested_families_count_together() {
    let program = |each: u8| {
        format!(
            "program p() ensures [c == 2 * {each}] {{ c := 0; share [c == sum i {{ s }}] {{
                thread i in 0..2 ensures [s == {each}] {{ ghost s := 0; share [s == sum j {{ t }}] {{
                    thread j in 0..2 ensures [t == 1] {{ c := c + 1; ghost t := 1; ghost s := s + 1; }} }} }} }} }}"
        )
    };
    proves("", &[&program(2)]);
    refuses("", &[&program(1)]);
}

#[test]
fn all_members_have_one_weight() {
    for clause in ["requires 1 / (i + 1)", "ensures if v == 1 { 1 } else { 1/2 }"] {
        let found = errors(&format!("program p() requires 0 {{ thread i in 0..2 {clause} {{ v := 1; }} }}"));
        assert!(found.iter().any(|error| error.message.contains("one weight")), "{clause}\n{found:?}");
    }
}

#[test]
fn an_empty_family_shows_nothing() {
    refuses(
        "",
        &[
            "program p(n: int) ensures [x == 1] { x := 0; thread i in 0..n requires 0 ensures [x == 1] { skip; } }",
            "program p(n: int) where n <= 0 ensures 0 { thread i in 0..n ensures 0 { diverge; } }",
            "program p(n: int) where n < 0 ensures 1/2 { thread i in 0..n requires 1/2 ensures 1/2 { skip; } }",
            "program p(n: int) where n < 0 ensures [c == n] { c := 0; share [c == sum i { s }] { thread i in 0..n
             ensures [s == 1] { c := c + 1; ghost s := 1; } } }",
            "program p(n: int) where n < 0 ensures [c == n] { c := n; share [c == sum i { 1 }] { thread i in 0..n {
             skip; } } }",
            "program p(a: int) requires [a |-> 0] ensures [emp] { thread i in 0..0 { skip; } }",
        ],
    );
}

#[test]
fn the_bounds_of_a_family_stay_the_same() {
    is_invalid(
        "",
        &[
            "program p() ensures 0 { n := 0; thread i in 0..n ensures 0 { diverge; } || thread ensures [n == 1] { n :=
             1; } }",
            "program p() requires 1 { n := 1; thread i in 0..n { n := 0; } }",
            "program p() ensures 0 { n := 0; thread i in n..1 ensures [i != 1] { skip; } || thread ensures [n == 1] { n
             := same(1); } }
             program same(v: int) -> d { d := v; }",
        ],
    );
}

#[test]
fn rows_of_any_stride_have_just_their_cells() {
    let lemma = |claim: &str| format!("lemma l(a: int, n: int) {{ {claim} }}");
    for claim in [
        "star j in 0..n { [a - 2 * j |-> 0, 0] } <= star j in 0..2 * n { [a + 1 - j |-> 0] }",
        "star j in 0..2 { [a - 3 * j |-> j] } <= [a |-> 0] ** [a - 3 |-> 1]",
    ] {
        proves("", &[&lemma(claim)]);
    }
    for claim in [
        "star j in 0..n { [a - 2 * j |-> 0, 0] } <= star j in 0..2 * n { [a - j |-> 0] }",
        "star j in 0..n { [a - j |-> _] } <= star j in 0..n { [a - n + j |-> _] }",
        "star j in 0..n { [a - 2 * j |-> 0] } <= star j in 0..n { [a - 2 * j |-> 0, _] }",
        "star j in 0..n { [a + 2 * j |-> _] } <= star j in 0..2 * n { [a + j |-> _] }",
        "star j in 0..2 { [a + 2 * j |-> 0] } <= star j in 0..2 { [a + 3 * j |-> 0] }",
        "[a |-> 0, 0] <= star j in 0..2 { [a + j |-> 0, 0] } ** 1",
        "[a |-> 0, 0, 0] <= star j in 0..2 { [a + j |-> 0, 0] }",
        "[a |-> 0, 0, 0] <= star j in 0..2 { [a + j |-> 0] ** [a + 2 - j |-> 0] }",
        "star j in 0..2 { [a + 2 * j |-> 0] ** [a + 1 + 4 * j |-> 1] } <= 0",
        "star j in 0..2 { [a + 2 * j |-> 0] } ** star j in 0..2 { [a + 1 + 2 * j |-> 1] } <= 0",
        "star j in 0..n { 1/2 * [a + j |-> 0] } <= 1/2 * star j in 0..n { [a + j |-> 0] }",
        "star j in 0..2 { 1/2 * [a + j |-> 0] } <= 1/8",
        "[a |-> 0, 0, 0, 0, 0, 0, 0] <= star j in 0..4 { [a + 2 * j |-> 0] } ** star j in 1..3 { [a + 3 * j
         |-> 0] } ** 1",
        "star j in 0..20 { [a + j |-> 0] } <= star j in 0..3 { [a + 4 * j |-> 0] ** [a + 2 + 3 * j |-> 0] } ** 1",
        "1/2 * [a |-> 0, 0] <= star j in 0..2 { 1/2 * [a + j |-> 0] }",
    ] {
        refuses("", &[&lemma(claim)]);
    }
}

#[test]
fn all_looks_at_every_index() {
    let definitions = "
        fn zeros(v: array, n: int) -> bool { all j in 0..n { v[j] == 0 } }
        fn has(s: set, n: int) -> bool decreases n { if n <= 0 { 0 in s } else { has(s, n - 1) } }
        fn deep(v: array, n: int) -> bool decreases n { n <= 0 || all j in 0..n { v[j] == 0 } && deep(v, n - 1) }";
    for (given, claim) in [
        ("!zeros(v, n)", "v[0] != 0"),
        ("!zeros(v, n)", "all j in 0..n { v[j] != 0 }"),
        ("zeros(v, n)", "v[n] == 0"),
        ("zeros(v, n)", "v[0] == 0"),
        ("zeros(v, n)", "zeros(v, n + 1)"),
        ("all j in 0..n { n < 0 }", "false"),
        ("n <= 0", "!all j in 0..n { n > 0 }"),
        ("count(s + t, 0..2) == 2", "count(s, 0..2) + count(t, 0..2) == 2"),
        ("true", "[zeros(v, 2)] + [all j in 0..2 { v[j] != 0 }] == 1"),
        ("!all j in 0..2 { !all k in 0..2 { v[j] <= v[k] } }", "v[0] <= v[1]"),
        ("!all j in 0..2 { j in s } && !all j in 0..2 { !(j in s) }", "false"),
        ("!all j in 0..2 { has(set(j), n) } && !all j in 0..2 { !has(set(j), n) }", "false"),
        ("!all j in 0..2 { zeros(v, j) } && !all j in 0..2 { !zeros(v, j) }", "false"),
        ("!all j in 0..2 { deep(v, j) } && !all j in 0..2 { !deep(v, j) }", "false"),
        ("!all j in 0..2 { pow(2, j) == 1 } && !all j in 0..2 { pow(2, j) != 1 }", "false"),
        ("!all j in 0..2 { j % 2 == 1 } && !all j in 0..2 { j % 2 != 1 }", "false"),
        ("true", "count(s + t, 0..2) == count(s, 0..2) + count(t, 0..2)"),
        ("true", "count(s - t, 0..2) == count(s, 0..2) - count(t, 0..2)"),
        ("true", "count(s - t, 0..2) == count(s, 0..2)"),
        ("true", "count(s + set(n), 0..2) > count(s, 0..2)"),
        ("n in s", "n in s - t"),
        ("n in s + t", "n in s"),
    ] {
        refuses(
            definitions,
            &[&format!("lemma l(n: int, v: array, s: set, t: set) where {given} {{ 1 <= [{claim}] }}")],
        );
    }
}

/// Two steps of each member, counted in `a` and `b`, and then a check.
fn staged(invariant: &str, ensures: &str) -> String {
    format!(
        "program p(n: int) where n >= 2 ensures [{ensures}] {{ a, b := 0; share [{invariant}] {{
         thread i in 0..n ensures [s == 2] {{ a := a + 1; ghost s := 1; assert [s == 1]; b := b + 1; ghost s := 2; }} }} }}"
    )
}

#[test]
fn counts_of_stages_bound_each_other_only_if_no_member_is_in_two() {
    let counts = "a == sum i { [s == 1] } + sum i { [s == 2] } && b == sum i { [s == 2] }";
    let with = |fact: &str| staged(&format!("{counts} && {fact}"), "a == n");
    proves("", &[&with("a <= n"), &with("all i { s == 1 || s == 2 || a < n }"), &with("all i { s != 1 || b < a }")]);
    refuses(
        "",
        &[
            &with("a < n"),
            &with("all i { s != 1 || a < n }"),
            &with("all i { s != 0 || a < n - 1 }"),
            &with("all i { s != 1 || b < a - 1 }"),
            &with("sum i { [s >= 1] } + sum i { [s == 2] } <= n"),
            &with("sum i { [s != 0] } + sum i { [s != 1] } <= n"),
            &with("sum i { 2 * [s == 2] } <= n"),
            &with("sum i { -[s == 2] } >= 0"),
        ],
    );
}

#[test]
fn sums_are_one_only_if_they_are_written_alike() {
    proves("", &[&staged("a == sum i { [s >= 1] } && a == sum i { [s >= 1] }", "a == n")]);
    refuses(
        "",
        &[
            &staged("sum i { [s >= 1] } == sum i { [s > 1] }", "true"),
            &staged("sum i { [s >= 1] } == sum i { [s >= 2] }", "true"),
            &staged("sum i { [s == 1 && i > 0] } == sum i { [s == 1 && n > 0] }", "true"),
            "lemma l(A: array, j: int) { [all i in 0..2 { A[i] >= A[j] }] <= [all k in 0..2 { A[j] >= A[k] }] }",
            "lemma l(A: array) { [all i in 0..2 { all j in 0..1 { A[i] >= A[j] } }]
             <= [all j in 0..2 { all i in 0..1 { A[i] >= A[j] } }] }",
        ],
    );
}

#[test]
fn the_members_that_an_index_is_compared_with_are_looked_at() {
    let turns = "total program p(n: int) where n >= 0 ensures [turn == 5 + n] { turn := 5;
         share [5 <= turn <= 5 + n && all i { s == 1 && i + 5 < turn || s == 0 && i + 5 >= turn }] {
         thread i in 0..n ensures [s == 1] { await turn == i + 5 invariant [s == 0] { turn += 1; } ghost s := 1; } } }";
    let chosen = "program p(n: int, k: int) where 0 <= k < n ensures [w == 1] { w := 0;
         share [all i { s == 0 || i < k || i > k || w == 1 }] {
         thread i in 0..n ensures [s == 1] { if i == k { w := 1; } ghost s := 1; } } }";
    proves("", &[turns, chosen]);
    refuses("", &[&turns.replace("== i + 5 inv", "== i + 5 && i != 3 inv"), &chosen.replace("k < n", "k <= n")]);
}
