//! Each part of the library is proved, and serves a small client. The client's bound is tight.

use cqsl_prover::{Check, Kind, Options, parse_text};

/// The client is proved with `good` for `HOLE`, and fails in its own lines with `bad`.
#[track_caller]
fn serves(client: &str, good: &str, bad: &str) {
    let report = parse_text(&client.replace("HOLE", good)).check(&Options::default());
    assert!(report.diagnostics.is_empty(), "{:#?}", report.diagnostics);
    let report = parse_text(&client.replace("HOLE", bad)).check(&Options::default());
    assert!(!report.proved() && report.diagnostics.iter().all(|error| error.kind != Kind::Invalid), "{report:#?}");
}

#[test]
fn all_parts_go_together() {
    let parsed = parse_text(
        "use std::atomic; use std::binomial; use std::choose; use std::list; use std::lock; use std::power; use std::segment;",
    );
    let report = parsed.check(&Options::default());
    assert!(report.diagnostics.is_empty(), "{:#?}", report.diagnostics);
    assert!(parsed.headers.len() > 4 && parsed.headers.iter().all(|header| !header.docs.is_empty()));
}

#[test]
fn a_lock_guards_a_pair() {
    let client = "use std::lock;
        pred guarded(l: int, d: int) { max(locked(l), unlocked(l) ** sup v { [d |-> v, v] }) }
        program workers(l: int, d: int) requires unlocked(l) ** [d |-> 0, 0] ensures guarded(l, d) {
            share guarded(l, d) {
                thread ensures [emp] { HOLE <d> := <d> + 1; <d + 1> := <d>; release(l); }
                || thread ensures [emp] { got := try_acquire(l); if got { <d> := 7; <d + 1> := 7; release(l); } }
            }
        }";
    serves(client, "acquire(l);", "");
    let alone = "use std::lock;
        program alone() requires [emp] ensures [emp] * [first && !second] {
            l := new_lock(); first := try_acquire(l); HOLE second := try_acquire(l); free(l);
        }";
    serves(alone, "", "release(l);");
}

#[test]
fn each_atomic_gives_the_old_value() {
    let client = "use std::atomic;
        program steps(c: int) requires [c |-> 1] ensures [c |-> HOLE] * [w == 1 && x == 3 && y == 5 && z == 5] {
            w := fetch_add(c, 2); x := exchange(c, 5); y := compare_and_swap(c, 4, 8); z := compare_and_swap(c, 5, 9);
        }";
    serves(client, "9", "8");
    let race = "use std::atomic;
        program race(c: int) requires [c |-> 0] ensures max([c |-> 0], [c |-> 1]) {
            share max([c |-> 0], [c |-> 1]) {
                thread ensures [emp] { a := compare_and_swap(c, HOLE); } || thread ensures [emp] { b := exchange(c, 0); }
            }
        }";
    serves(race, "0, 1", "1, 2");
}

#[test]
fn a_list_grows_shrinks_and_is_freed() {
    let client = "use std::list;
        program stack(head: int) for (n: int) requires list(head, n) ensures [emp] * [top == 8 && size == n + HOLE] {
            head := push(head, 7);
            head := push(head, 8);
            head, top := pop(head);
            size := length(head) by length(n = n + 1);
            dispose(head) by dispose(n = n + 1);
        }";
    serves(client, "1", "2");
    let any = "use std::list; program grow(head: int) requires some_list(head) ensures some_list(head) { HOLE }";
    serves(any, "head := push(head, 1);", "head, top := pop(head);");
}

#[test]
fn the_tails_have_their_values() {
    let client = "use std::binomial;
        const TAILS: bool = at_least(3, 2, 0.9) == 243/250 && at_most(3, 1, 0.9) == 7/250 && exactly(3, 2, 0.9) == 0.243
            && exactly(60, 0, 1/2) + at_least(60, 1, 1/2) == 1 && at_least(61, 31, 1/2) == 1/2;
        program majority() requires HOLE * [emp] ensures [TAILS && yes >= 2] { yes := trials(3, 0.9) by trials(m = 2); }";
    serves(client, "243/250", "244/250");
}

#[test]
fn a_segment_is_cut_and_joined() {
    let client = "use std::segment;
        lemma rejoined(x: int, n: int) where n >= 3 { segment(x, 0, n) <= sup y { segment(x, y, n - 1) ** [y |-> HOLE, _] } }
            by { use last(x, 0, n); }
        lemma three(x: int, y: int, z: int, n: int) { segment(x, y, n) ** segment(y, z, 2) ** [z |-> 0, 5] <= segment(x, 0, n + 3) }
            by { use append(x, y, z, n, 2); use extend(x, z, 0, n + 2); }";
    serves(client, "0", "1");
}

#[test]
fn powers_and_coefficients_serve_in_uses() {
    let powers = "use std::power;
        lemma unlikely(n: int) uses none_succeeds(1/10, n) where n >= 90 { pow(9/10, n) <= HOLE }";
    serves(powers, "1/10", "1/20000");
    let pairs = "use std::choose;
        lemma pairs(n: int) uses choose_next(n, 1), choose_one(n), choose_symmetric(n, 2) where n >= 0 {
            2 * choose(n, n - 2) == n * HOLE
        }";
    serves(pairs, "(n - 1)", "(n + 1)");
}
