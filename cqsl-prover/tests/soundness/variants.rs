//! Proofs that random code would hardly ever hit on, each with near misses: recursion, lending, and invariants of `for`.

use crate::exact::{HEADER, START, refuse_above, with_bound};
use crate::random::Random;
use crate::sketch::{fill, single_slips, without_slips};
use crate::{is_proved, seeds};
use cqsl_runtime::ratio;

/// A postexpectation, the code of `main`, and other items. In `‹a¦b¦c›`, `a` gives an exact proof and the rest may not.
const SKETCHES: [[&str; 3]; 6] = [
    [
        "[a == 2]",
        "a := count_up(‹2¦3¦k + 2¦-1›, ‹p¦1/5¦p / 2›);",
        "program count_up(n: int, q: prob) -> a where ‹n >= 0¦true¦n >= 1› requires pow(q, ‹n¦n - 1¦1›) ensures [a == n] {
            if n > ‹0¦1› { a := count_up(‹n - 1¦n - 2¦0›, ‹q¦q * q›); { a := a + 1; } [q] { ‹skip¦abort¦a := n›; } }
            else { a := 0; } }",
    ],
    [
        "[a == 1]",
        "a := turn(‹1, 0¦0, 1¦1, 1›, 2) by turn(first = ‹1¦0›);",
        "program turn(a: int, b: int, n: int) -> a for (first: int) requires ‹2/5¦1/2› * [a == first] ensures [a == first] {
            if n > 0 { ‹skip¦a := b¦b := a›; a := turn(‹a, b¦b, a›, n - 1) by turn(first = ‹first¦a¦b›); }
            else { { skip; } [2/5] { a := a + 1; } } }",
    ],
    [
        "[a == 0]",
        "share ‹bit(r)¦[r |-> _]¦[r |-> 0]¦bit(r) ** [s |-> 1]› {
            thread requires BOUND ensures [a == 0] { a := toss(‹r¦s›, p); } || thread { <r> := ‹1¦2¦0›; } }",
        "pred bit(c: int) { max([c |-> 0], [c |-> 1]) }
        program toss(c: int, q: prob) -> a resource ‹bit(c)¦[c |-> 0]¦max([c |-> 1], [c |-> 0])¦[c |-> _]›
            requires q ensures [a == 0] { { a := ‹[<c> > 1]¦<c>›; } [q] { a := 1; <c> := ‹1¦0¦2›; } }",
    ],
    [
        "[a == 1]",
        "share lock(r, s) { thread requires BOUND * [emp] ensures [a == 1] * [emp] { take(r); { a := <s>; } [p] { a := 0; } give(r); }
            || thread ensures [emp] { ‹take(r);¦› <s> := 0; ‹<s> := 1;¦› give(r); } }",
        "pred lock(l: int, c: int) { max([l |-> 1], [l |-> 0] ** [c |-> 1]) }
        program take(l: int) for (c: int) resource lock(l, c) requires [emp] ensures [c |-> 1] {
            ‹await <l> == 0 { <l> := 1; }¦await <l> == 0; <l> := 1;¦await <l> <= 1 { <l> := 1; }› }
        program give(l: int) for (c: int) resource lock(l, c) requires [c |-> ‹1¦_›] ensures [emp] { <l> := 0; }",
    ],
    [
        "[a == 0]",
        "a := 0; for i in ‹0..k + 2¦0..=k + 2¦-1..k + 2¦k + 3..2› invariant [a == 0] * pow(‹2/5¦1/2›, ‹2 - i¦1 - i›) {
            ‹skip¦if i == 0 { a := 1; } skip¦if i == 1 { a := 1; } skip›; { skip; } [p] { a := 1; } } ‹¦a := a + i - 2;›",
        "",
    ],
    [
        "[a <= 1]",
        "a := die(‹3¦4¦k›) by low;",
        "program die(n: int) -> a for (face: int) where ‹n == 3¦n >= 3› && 0 <= face < 3 requires 1/3 ensures [a == face] {
            a := ‹uniform¦any›(0..n); ‹skip¦if a == 2 { diverge; } skip¦await a != 2›; }
        theorem low on die where ‹n == 3¦n >= 3› requires ‹2/3¦1› ensures [a <= 1]
            by superlin(‹1¦2›, die(face = 0), die(face = ‹1¦0¦2›));",
    ],
];

fn model([post, code, items]: [&str; 3]) -> String {
    format!("{HEADER} where p == 2/5 && k == 0 requires BOUND * {START} ensures {post} {{ {code} }}\n{items}")
        .replace("program ", "#[budget(150000)] program ")
}

#[test]
fn each_sketch_is_proved_exactly() {
    for sketch in SKETCHES {
        let source = without_slips(&model(sketch));
        let value = refuse_above(0, &source, sketch[0]);
        assert!(ratio(0, 1) < value && value < ratio(1, 1), "{value}:\n{source}");
        assert!(is_proved(&with_bound(&source, &value)), "{value} is not proved:\n{source}");
    }
}

#[test]
fn no_single_slip_is_overrated() {
    for sketch in SKETCHES {
        for source in single_slips(&model(sketch)) {
            refuse_above(0, &source, sketch[0]);
        }
    }
}

#[test]
fn slips_together_are_never_overrated() {
    for seed in seeds(18) {
        let (sketch, random) = (SKETCHES[seed as usize % SKETCHES.len()], &mut Random(seed));
        let source = fill(&model(sketch), |_, choices| if random.one_in(2) { random.below(choices) } else { 0 });
        refuse_above(seed, &source, sketch[0]);
    }
}
