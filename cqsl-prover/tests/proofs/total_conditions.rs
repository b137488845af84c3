//! Conditions that the argument for total programs rests on, though these claims may well be true.

use crate::{errors, is_invalid, proves, refuses};

/// A loop with this body waits for a flag that is set in the end.
fn waiting(body: &str) -> String {
    format!(
        "total program p(a: int) requires [a |-> 0] {{ f, k := 0; ghost s, t := 0; ghost seen := set();
         share [(s == 0 || f == 1) && t >= 0 && count(seen, 0..1) >= 0] {{
             thread requires [k == 0] * [a |-> _] {{
                 while f == 0 invariant if k == 0 {{ [a |-> _] ** 1 }} else {{ 1 }} {{ {body} }} }}
             || thread ensures [s == 1] {{ f := 1; ghost s := 1; }} }} }}"
    )
}

#[test]
fn an_iteration_may_change_what_is_its_own() {
    proves("", &[&waiting("k := 1; ghost own := 1 - own;")]);
}

#[test]
fn an_iteration_that_changes_what_the_resource_invariant_names_is_not_idle() {
    refuses("", &[&waiting("ghost t := t + 1;"), &waiting("ghost seen := seen + set(0);")]);
}

#[test]
fn an_iteration_that_allocates_or_frees_is_not_idle() {
    refuses("", &[&waiting("c := new(0);"), &waiting("if k == 0 { free(a); k := 1; }")]);
}

#[test]
fn no_other_thread_writes_a_measure_or_its_ceiling() {
    let beside = |clauses: &str| {
        format!(
            "total program p() {{ x, h := 1; thread {{ while x > 0 invariant 1 {clauses} {{ x := h - h; }} }}
             || thread {{ h := 2; }} }}"
        )
    };
    is_invalid("", &[&beside("decreases h"), &beside("decreases x up_to h")]);
}

#[test]
fn some_theorem_rules_do_not_apply() {
    let program = "total program p() { skip; } theorem sum on p by superlin(0, p(), p());";
    for proof in
        ["min(p(), p())", "convex(1/2, p(), p())", "frame(superlin(0, p(), p()), 1)", "frame(sum(), 1)", "share(sum())"]
    {
        let found = errors(&format!("{program} theorem t on p by {proof};"));
        assert!(
            matches!(&found[..], [only] if only.message.contains("does not apply to a total")),
            "{proof}\n{found:?}"
        );
    }
}

#[test]
fn other_threads_run_during_a_call() {
    let ending_with = |code: &str| {
        format!(
            "total program p(x: int) requires [x >= 0] {{ t := 0; ghost g := x; share [t >= 0] {{
                 thread requires [g >= x] {{ while x > 0 invariant [g >= x] decreases g {{ x := x - 1; t := 0; {code} }} }}
                 || thread {{ t := 1; }} }} }}"
        )
    };
    proves("", &[&ending_with("ghost g := x + t;")]);
    refuses("total program rest() { skip; }", &[&ending_with("rest(); ghost g := x + t;")]);
}
