//! Runs of steps that each borrow an imprecise resource invariant, and the shortcuts that keep them small.

use crate::{proves, refuses};

/// It may hold each of four tokens or not, so there are up to sixteen ways to give it back.
const POOL: &str = "
    pred maybe(t: int) { max([emp], [t |-> 0]) }
    pred pool(r: int, t: int) { max([r |-> 0], [r |-> 1]) ** maybe(t) ** maybe(t + 1) ** maybe(t + 2) ** maybe(t + 3) }";

fn under_pool(requires: &str, ensures: &str, body: &str) -> String {
    format!("program p(r: int, t: int, c: int) resource pool(r, t) requires {requires} ensures {ensures} {{ {body} }}")
}

#[test]
fn thirty_steps_on_an_own_cell() {
    let steps = "x := <c>; <c> := x + 1;";
    proves(POOL, &[&under_pool("[c |-> 0]", "[c |-> 15]", &steps.repeat(15))]);
    refuses(POOL, &[&under_pool("[c |-> 0]", "[c |-> 0]", steps)]);
}

#[test]
fn thirty_steps_on_a_shared_cell() {
    let steps = "x := <r>; <r> := 1 - x;";
    proves(POOL, &[&under_pool("[emp]", "[0 <= x <= 1] * [emp]", &steps.repeat(15))]);
    refuses(POOL, &[&under_pool("[emp]", "[x == 0] * [emp]", steps)]);
}

#[test]
fn a_cell_moves_at_a_step_that_leaves_the_invariant_alone() {
    // The cell can be handed over only while the flag is up, and the later reads may find it down.
    let program = "program p(f: int, c: int) resource max([f |-> 0], [f |-> 1] ** max([emp], [c |-> 0]))
        requires [c |-> 0] ensures if x == FLAG { [emp] } else { [c |-> 0] } { x := <f>; y := <f>; z := <f>; }";
    proves("", &[&program.replace("FLAG", "1")]);
    refuses("", &[&program.replace("FLAG", "0")]);
}

#[test]
fn each_way_of_giving_back_is_found() {
    let program = "program p(f: int, a: int, b: int) resource max([f |-> 0], [f |-> 1] ** max([a |-> 0], [b |-> 0]))
        requires [a |-> 0] ** [b |-> 0] ensures KEPT ** 1 { <f> := 1; x := <f>; y := <f>; }";
    proves("", &[&program.replace("KEPT", "[a |-> 0]"), &program.replace("KEPT", "[b |-> 0]")]);
    refuses("", &[&program.replace("KEPT", "[a |-> 0] ** [b |-> 0]")]);
}
