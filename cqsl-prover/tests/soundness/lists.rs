//! Programs on recursive predicates.

use crate::exact::{HEADER, START, refuse_above, small_heaps, with_bound};
use crate::random::Random;
use crate::{is_proved, module, seeds};
use cqsl_runtime::tree::ItemId;
use cqsl_runtime::{Model, ratio};

const LISTS: &str = "
    pred list(x: int, n: int) { if x == 0 { [n == 0] * [emp] } else { sup next { [n > 0] * [x |-> next] ** list(next, n - 1) } } }
    pred items(x: int) { if x == 0 { [emp] } else { sup next { [x |-> next] ** items(next) } } }
    pred stack(top: int) { sup x { [top |-> x] ** items(x) } }";

/// Steps on the list at `a`, right and wrong. `b` is a spare pointer, and `r` the top of a shared stack.
fn list_step(random: &mut Random, [a, b]: [&str; 2], depth: usize) -> String {
    let inner = |random: &mut Random| list_step(random, [a, b], depth - 1);
    match random.below(if depth == 0 { 9 } else { 14 }) {
        0 | 1 => format!("{a} := new({a});"),
        2 => format!("{b} := <{a}>; free({a}); {a} := {b};"),
        3 => format!("{b} := <{a}>; {b} := new({b}); <{a}> := {b};"),
        4 => format!("{b} := <{a}>; <{a}> := {};", random.pick(&[a, b, b, "0"])),
        5 => format!("{b} := new(0); atomic {{ old_{b} := <r>; <{b}> := old_{b}; <r> := {b}; }}"),
        6 => format!(
            "atomic {{ {b} := <r>; if {b} != 0 {{ old_{b} := <{b}>; <r> := old_{b}; }} }} if {b} != 0 {{ free({b}); }}"
        ),
        7 => format!("{b} := <r>; if {b} != 0 {{ old_{b} := <{b}>; <r> := old_{b}; free({b}); }}"),
        8 => format!("{a} := <{a}>;"),
        9 | 10 => format!("{{ {} }} [1/3] {{ {} }}", inner(random), inner(random)),
        11 => format!("if {a} != 0 {{ {} }}", inner(random)),
        _ => format!("{} {}", inner(random), inner(random)),
    }
}

#[test]
fn programs_on_lists_are_never_overrated() {
    let (seeds, mut tight) = (seeds(16), 0);
    for seed in seeds.clone() {
        let random = &mut Random(seed);

        let own = random.pick(&["list(a, 1)", "list(a, 2)", "list(a, 2)", "items(a)"]);
        let first = format!("thread ensures {own} {{ a := new(0); {} }}", list_step(random, ["a", "b"], 1));
        let second = format!("thread {{ c := 0; {} }}", list_step(random, ["c", "d"], seed as usize % 2));
        let post = format!("{own} ** stack(r) ** 1");
        let source = format!(
            "#[budget(150000)] {HEADER} requires BOUND * {START} ensures {post} {{ share stack(r) {{ {first} || {second} }} }}{LISTS}"
        );
        let value = refuse_above(seed, &source, &post);
        tight += u64::from(value > ratio(0, 1) && is_proved(&with_bound(&source, &value)));
    }
    let count = seeds.end - seeds.start;
    println!("{count} programs on lists: the exact value, above 0, proved for {tight}");
    assert!(tight >= count / 10);
}

/// Resource invariants whose length no cell holds, so that each step needs a witness for it.
const UNPINNED: [&str; 5] = [
    "sup n { list(x, n) }",
    "sup n { list(x, n) }",
    "sup n { [n >= 1] * list(x, n) }",
    "sup n { [n <= 1] * list(x, n) }",
    "sup n { [1 <= n <= 2] * list(x, n) }",
];

fn shared_step(random: &mut Random) -> &'static str {
    random.pick(&[
        "b := new(0); atomic { a := <r>; <b> := a; <r> := b; }",
        "b := new(0); atomic { a := <r>; <b> := a; <r> := b; }",
        "atomic { a := <r>; if a != 0 { b := <a>; <r> := b; free(a); } }",
        "atomic { a := <r>; b := <a>; <r> := b; free(a); }",
        "atomic { a := <r>; <a> := a; }",
        "a := <r>;",
        "<r> := 0;",
    ])
}

#[test]
fn resources_of_unknown_length_are_never_overrated() {
    let (seeds, mut tight) = (seeds(8), 0);
    for seed in seeds.clone() {
        let random = &mut Random(seed);
        let cells = random.pick(&UNPINNED);
        let resource = format!("sup x {{ [r |-> x] ** {cells} }}");
        let (step, otherwise) = (shared_step(random), random.pick(&["skip;", "abort;"]));
        let body = format!("a := new(0); <r> := a; share {resource} {{ {{ {step} }} [1/3] {{ {otherwise} }} }}");
        let post = format!("{resource} ** 1");
        let source = format!("#[budget(50000)] {HEADER} requires BOUND * {START} ensures {post} {{ {body} }}{LISTS}");
        let value = refuse_above(seed, &source, &post);
        let is_tight = value > ratio(0, 1) && is_proved(&with_bound(&source, &value));
        tight += u64::from(is_tight && step.contains("atomic"));
    }
    let count = seeds.end - seeds.start;
    println!("{count} resources of unknown length: the exact value, above 0, proved for {tight} that change it");
    assert!(tight >= count / 6);
}

const SHAPES: &str = "
    pred segment(x: int, end: int) { if x == end { [emp] } else { sup next { [x |-> next] ** segment(next, end) } } }
    pred weighted(x: int) { if x == 0 { [emp] } else { sup next { 1/2 * [x |-> next] ** weighted(next) } } }";

/// The write goes through `y`, which may point into the list at `x`, or at the cell `z` beside it.
#[test]
fn a_list_outlasts_only_the_writes_that_spare_it() {
    let (seeds, heaps, mut useful) = (seeds(20), small_heaps(), 0);
    for seed in seeds.clone() {
        let random = &mut Random(seed);
        let list = random.pick(&["items(x)", "items(x)", "list(x, 2)", "segment(x, z)", "weighted(x)"]);
        let target =
            random.pick(&["([y |-> _] ** 1)", "([y |-> 0] ** 1)", "([y |-> _] ** [z |-> _] ** 1)", "[y == z]"]);
        let write = random.pick(&["<y> := 0;", "<y> := z;", "<y> := y;", "a := <y>; <y> := a;"]);
        let source = format!(
            "#[budget(100000)] program main(x: int, y: int, z: int)
                requires ({list} ** [z |-> _]) * {target} ensures {list} ** [z |-> _] {{ {write} }}{LISTS}{SHAPES}"
        );
        if !is_proved(&source) {
            continue;
        }
        let (module, mut is_useful) = (module(&source), false);
        for (y, heap) in (1..=3).flat_map(|y| heaps.iter().map(move |heap| (y, heap))) {
            let model = Model::untyped(module.clone(), ItemId(0)).given("x", 1).given("y", y).given("z", 3);
            let model = model.heap(heap.clone());
            let bound = model.bound().unwrap();
            if bound > ratio(0, 1) {
                let value = model.explorer().explore().unwrap().wlp_bounds().end().clone();
                assert!(bound <= value, "seed {seed}: the value is {value} for y = {y} on {heap:?}:\n{source}");
                is_useful = true;
            }
        }
        useful += u64::from(is_useful);
    }
    let count = seeds.end - seeds.start;
    println!("{count} writes near a list: a bound above 0 proved for {useful}");
    assert!(useful >= count / 5);
}
