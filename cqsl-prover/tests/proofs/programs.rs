use crate::{errors, proves, refuses};

/// The program proves `tight`, and not `above`.
#[track_caller]
fn bound_is(program: &str, tight: &str, above: &str) {
    proves("", &[&program.replace("BOUND", tight)]);
    refuses("", &[&program.replace("BOUND", above)]);
}

#[test]
fn the_allocator_picks_anew_after_each_coin() {
    // It can avoid `x`'s guess on both sides only by seeing the coin.
    let program = "program p() requires BOUND * [emp] ensures [a != x] { { x := 1; } [1/2] { x := 2; } a := new(0); }";
    bound_is(program, "0", "1/2");
}

#[test]
fn other_threads_move_between_two_reads() {
    let program = "program p(r: int) resource max([r |-> 0], [r |-> 1]) requires BOUND ensures [a == b] { READS }";
    bound_is(&program.replace("READS", "a := <r>; b := <r>;"), "0", "1/100");
    proves("", &[&program.replace("READS", "atomic { a := <r>; b := <r>; }").replace("BOUND", "1")]);
}

#[test]
fn a_scheduler_sees_a_coin_that_is_flipped_first() {
    let program = "program p(r: int) resource max([r |-> 0], [r |-> 1]) requires BOUND ensures [a == b] { BODY }";
    bound_is(&program.replace("BODY", "a := <r>; b := uniform(0..2);"), "1/2", "0.51");
    bound_is(&program.replace("BODY", "b := uniform(0..2); a := <r>;"), "0", "0.01");
}

#[test]
fn aliased_writes() {
    let program = "program p(a: int, n: int, i: int, j: int) where 0 <= i < n && 0 <= j < n
        requires BOUND * star k in 0..n { [a + k |-> _] } ensures [x == 1] { <a + i> := 1; <a + j> := 2; x := <a + i>; }";
    bound_is(program, "[i != j]", "1");
}

#[test]
fn merged_branches_keep_their_own_states() {
    let branches = "if a > 0 { x := x + 1; <r> := 1; } else if b > 0 { x := x + 2; } else { free(r); r := new(0); }
        if b > 0 { x := x + 10; } if a > 0 { x := 2 * x; } if b > 5 { skip; } else { y := <r>; x := x + y; }";
    let program = format!(
        "program p(r: int, a: int, b: int) requires BOUND * [r |-> 0] ensures [x != 23] {{ x := 0; {branches} }}"
    );
    bound_is(&program, "[!(a > 0 && 0 < b <= 5)]", "[!(a > 0 && 0 < b <= 4)]");
}

#[test]
fn sixty_branches_in_a_row() {
    let parameters: Vec<String> = (0..60).map(|i| format!("c{i}: bool")).collect();
    let body: String = (0..60).map(|i| format!("if c{i} {{ x := x + 1; }} else {{ x := x + 2; }}")).collect();
    let program = format!("program p({}) ensures [x >= BOUND] {{ x := 0; {body} }}", parameters.join(", "));
    bound_is(&program, "60", "61");
}

#[test]
fn forty_coins_in_a_row() {
    let body = "{ x := x + 1; } [1/2] { skip; }".repeat(40);
    bound_is(
        &format!("program p() requires BOUND ensures [x >= 39] {{ x := 0; {body} }}"),
        "41 * pow(1/2, 40)",
        "42 * pow(1/2, 40)",
    );
}

#[test]
fn a_thread_without_requires_owns_nothing() {
    refuses("", &["program p(r: int) requires [r |-> 0] ensures 1 { thread { <r> := 1; } || thread { skip; } }"]);
    proves(
        "",
        &[
            "program p(r: int) requires [r |-> 0] ensures 1 { thread requires [r |-> _] { <r> := 1; } || thread { skip; } }",
        ],
    );
}

#[test]
fn an_open_resource_invariant_takes_back_its_spare_cells() {
    proves(
        "",
        &[
            "program p(r: int, x: int) resource [r |-> _] ** 1 requires [x |-> 0] ensures [x |-> 1] { <r> := 1; <r> := 2; <x> := 1; }",
        ],
    );
}

#[test]
fn measures() {
    let program = |body: &str| {
        format!("program p(n: int, r: int) requires 0 ensures 1 {{ while n > 0 invariant 0 decreases n {{ {body} }} }}")
    };
    proves(
        "",
        &[
            &program("d := uniform(1..=3); n := n - d;"),
            &program("d := <r>; if d > 0 { n := n - d; } else { abort; }"),
            &program("j := n; while j > 0 invariant 0 decreases j { j := j - 1; } n := n - 1;"),
            &program("n := n - 1; while n > 5 invariant 0 decreases n { n := n - 2; }"),
        ],
    );
    refuses(
        "",
        &[
            &program("d := uniform(0..=3); n := n - d;"),
            &program("{ n := n - 1; } [0.99] { skip; }"),
            &program("<r> := 1; d := <r>; n := n - d;"),
            &program("n := n - 1; while n < 5 invariant 0 decreases 5 - n { n := n + 1; }"),
        ],
    );
}

#[test]
fn a_sum_of_exclusive_cases_is_qualitative() {
    proves(
        "",
        &["program p(r: int, b: bool) resource [b] * [r |-> 0] + (1 - [b]) * [r |-> 1] ensures [x <= 1] { x := <r>; }"],
    );
}

#[test]
fn a_long_uniform_range_is_counted() {
    for (event, successes) in [
        ("x == k", "1"),
        ("x != k", "99999"),
        ("x < k", "k"),
        ("x <= k", "k + 1"),
        ("k < x", "99999 - k"),
        ("k <= x", "100000 - k"),
        ("x + k < 100000", "100000 - k"),
        ("x + k > 100000", "k - 1"),
        ("5 <= x < 500 && x != 7 && k > 0", "494"),
        ("x < 500 && x != 700", "500"),
        ("x > k && x < k - 5", "0"),
    ] {
        let program = format!(
            "program p(k: int) where 1 <= k < 99999 requires (BOUND) / 100000 ensures [{event}] {{ x := uniform(0..100000); }}"
        );
        proves("", &[&program.replace("BOUND", successes)]);
        assert!(!errors(&program.replace("BOUND", &format!("{successes} + 1/2"))).is_empty(), "{event}");
    }
}
