//! Calls of programs, and their results.

use crate::{broken, marked, show, valid};
use cqsl_runtime::tree::ItemId;

#[test]
fn every_form_of_call() {
    let module = valid(
        "program main(a: int) for (v: int) ensures 1 {
            x := one(<a> + 1);
            x, y := two(); two();
            x := one(a) by one; one(a) by better(w = v + x);
            x := one(a) by one(k = 2, j = 1);
            x := div(a, 2); div(a, 2); x := div(a, 2) by div;
        }
        theorem better on one for (u: int, w: int) by zero;
        program one(n: int) -> n for (j: int, k: int) ensures 1 {}
        program two() -> (r, s) { r := 1; s := true; }
        program div(a: int, b: int) -> q ensures 1 { q := div(a, b); }",
    )
    .module;
    let program = |id| module.program(ItemId(id)).unwrap();
    assert_eq!(
        show::block(&module, &program(0).body),
        "{Call x (<a> + 1) @one; Call x y @two; Call @two; Call x a @one by @one(); \
         Call a @one by @better(w=(v + x)); Call x a @one by @one(j=1, k=2); \
         Assign x (a div 2); Call a 2 @div; Call x a 2 @div by @div()}"
    );
    assert_eq!([2, 3].map(|id| show::names(&module, &program(id).results)), ["n", "r s"]);
    assert!(!program(0).recursive && !program(4).recursive);
}

#[test]
fn a_program_may_call_itself() {
    let module = valid(
        "program down(n: int) for (k: int) ensures 1 decreases n + k { if n > 0 { down(n - 1) by down(k = k); } }
         program forever() { forever(); }",
    )
    .module;
    let [down, forever] = [0, 1].map(|id| module.program(ItemId(id)).unwrap());
    assert!(down.recursive && forever.recursive);
    assert_eq!(show::optional(&module, &down.decreases), "(n + k)");
    marked(
        "program ping() { pong(); }
        program pong() { ping(); } //~ these items use each other: `ping` → `pong` → `ping`
        program a() ensures 1 { a() by t; } //~ a call of `a` in its own body can use only its own claim ~ `by a(…)`
        theorem t on a by a;
        program b(n: int) ensures 1 decreases n {} //~ `b` does not call itself, so it takes no `decreases`
        program c(n: int) decreases n { c(n); } //~ nothing would check this `decreases`: `c` claims nothing
        program d() ensures 1 decreases x { x := 1; d(); } //~ the `decreases` of a program cannot name the local `x`",
    );
}

#[test]
fn wrong_results() {
    marked(
        "program a() -> int { r := 1; } //~ a program names its result, not the type of it ~ `-> r`
        program b() -> r: int { r := 1; } //~ a result takes no type
        program c() -> r {} //~ the result `r` is never written ~ `r := e;`
        program d() -> (r, r) { r := 1; } //~ `r` is a result twice
        program e(p: prob) -> p {} //~ `p` is a `prob`, so it cannot be a result
        program f() -> v for (v: int) ensures 1 {} //~ the logical variable `v` cannot be a result
        program silent() { x := a(); b(); }",
    );
}

#[test]
fn wrong_calls() {
    marked(
        "program one(n: int) -> n for (j: int) ensures 1 {}
        program none() ensures 1 {}
        program quiet() {}
        fn f() -> int { 1 }
        program main(s: bool) for (v: int) ensures 1 {
            one(); //~ `one` takes 1 argument, but is given 0
            one(s); //~ the argument for `n` must be an `int`, but it is a `bool`
            one(v); //~ code cannot read the logical variable `v`
            x, y := one(1); //~ `one` has 1 result, but this call assigns 2 ~ drop them all
            x := none(); //~ `none` has 0 results, but this call assigns 1 ~ -> r
            s := one(1); //~ `s` is a `bool`, but is given an `int` here
            x := one(1) + 1; //~ a call of the program `one` cannot be part of an expression ~ `x := one(…);`
            f(); //~ `f` is a `fn`, not a program ~ `x := f(a);`
            nome(); //~ unknown program `nome` ~ did you mean `none`?
            fre(x); //~ unknown program `fre` ~ did you mean `free`?
            one(1) by none; //~ `none` is not about the program `one`
            quiet() by quiet; //~ `quiet` claims nothing, so a proof cannot use it
            one(1) by one(n = 1); //~ `one` has no logical variable `n`
            one(1) by one(j = <x>); //~ only a statement can read a cell
        }
        program unclaimed() { none() by none; } //~ nothing would check this `by`: `unclaimed` claims nothing",
    );
}

#[test]
fn tameness_looks_through_calls() {
    marked(
        "program p() {
            atomic { outer(); } //~ an atomic region must be tame, so it cannot call `outer`, which may allocate
            await true { tame(); }
        }
        program outer() { inner(); }
        program inner() { x := new(0); }
        program tame() { atomic { tame(); } }
        program q() {
            atomic { q(); } //~ an atomic region must be tame, so it cannot call `q`, which may wait
            await true;
        }",
    );
}

#[test]
fn a_program_is_put_back_with_its_callees() {
    let mut parsed = marked(
        "program main() ensures 1 { x := middle() by middle; }
        program middle() -> r ensures 1 { r := inner(); }
        program inner() -> r ensures [oops] { r := 1; inner(); } //~ unknown variable `oops`
        program stuck() { faulty(); }
        program faulty() { x := y; } //~ unknown variable `y`
        program ping() { pong(); }
        program pong() { ping(); } //~ these items use each other: `ping` → `pong` → `ping`",
    );
    assert_eq!([3, 4, 5, 6].map(|id| parsed.drop_proof(ItemId(id))), [None; 4]);
    assert_eq!(parsed.drop_proof(ItemId(0)), Some(true));
    assert_eq!(broken(&parsed), ["stuck", "faulty", "ping", "pong"]);
    let program = |id| parsed.module.program(ItemId(id)).unwrap();
    assert_eq!(show::block(&parsed.module, &program(0).body), "{Call x @middle}");
    assert!(program(2).recursive && show::names(&parsed.module, &program(2).results) == "r");
}
