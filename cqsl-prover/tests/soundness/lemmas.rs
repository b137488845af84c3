//! A lemma that is proved is true, whatever its `by` block does, and no `use` lifts a bound above the exact value.

use crate::exact::{HEADER, START, refuse_above, small_heaps, with_bound};
use crate::generate::{Scope, block, weight, with_callees};
use crate::random::Random;
use crate::{is_proved, module, seeds};
use cqsl_runtime::evaluate::{Evaluator, Hints};
use cqsl_runtime::tree::ItemId;
use cqsl_runtime::{BigInt, Heap, Stack, Value, ratio};

/// The first is the likeliest, since a proof needs all its parts right at once.
fn mostly_first(random: &mut Random, options: &[&'static str]) -> &'static str {
    if random.one_in(3) { random.pick(options) } else { options[0] }
}

/// Holds the first item, a proved lemma on `int`s, against the evaluator. Tells whether it said something.
fn holds_on(seed: u64, source: &str, points: &[Vec<i64>], heaps: &[Heap]) -> bool {
    let (module, hints, mut says_something) = (module(source), Hints::default(), false);
    let (lemma, evaluator) = (module.lemma(ItemId(0)).unwrap(), Evaluator::new(&module));
    let (left, right) = lemma.claim.sides();
    for point in points {
        let values = point.iter().map(|value| Value::Int(BigInt::from(*value)));
        let stack: Stack = lemma.parameters.iter().copied().zip(values).collect();
        if lemma.condition.as_ref().is_some_and(|it| evaluator.value(it, &stack).unwrap() != Value::Bool(true)) {
            continue;
        }
        if let Some(condition) = lemma.claim.as_condition() {
            let value = evaluator.value(&condition, &stack).unwrap();
            assert_eq!(value, Value::Bool(true), "seed {seed}: {source}\n{point:?}");
            says_something = true;
        }
        for heap in heaps {
            let smaller = evaluator.bounds(&left, &stack, heap, &hints).unwrap().lower;
            if smaller > ratio(0, 1) {
                let larger = evaluator.bounds(&right, &stack, heap, &hints).unwrap().upper;
                assert!(larger.is_none_or(|larger| smaller <= larger), "seed {seed}: {source}\n{point:?} {heap:?}");
                says_something = true;
            }
        }
    }
    says_something
}

fn grid(axes: &[&[i64]]) -> Vec<Vec<i64>> {
    axes.iter().fold(vec![Vec::new()], |points, axis| {
        points.iter().flat_map(|point| axis.iter().map(|value| [&point[..], &[*value]].concat())).collect()
    })
}

/// A `by` block that uses `l` with these arguments, rightly or not.
fn induction(random: &mut Random, before: &str, arguments: &str) -> String {
    let guard = mostly_first(random, &["n > 0", "true", "n >= 0", "n != 0", "n > 1"]);
    let cut = mostly_first(random, &["", "", "assert [n > 0];", "assert 1;", "m := n;"]);
    format!("decreases {} {{ CLAIM }} by {{ if {guard} {{ {before} {cut} use l({arguments}); m := 0; }} }}", {
        mostly_first(random, &["n", "n + 1", "n * n", "0", "-n", "5 - n"])
    })
}

#[test]
fn proved_inductions_on_numbers_hold() {
    let (seeds, axis) = (seeds(60), [-2, -1, 0, 1, 2, 3, 7]);
    let mut proved = 0;
    for seed in seeds.clone() {
        let random = &mut Random(seed);
        let (step, value) = random.pick(&[
            ("f(n - 1, k) + 2", "k + 2 * n"),
            ("f(n - 1, k) + 2 * n - 1", "k + n * n"),
            ("2 * f(n - 1, k)", "k * pow(2, n)"),
            ("f(n - 1, k) + k", "k * (n + 1)"),
        ]);
        let slip = mostly_first(random, &["", " + 1", " - 1", " + [n == 7]", " - [n == 0]", " + n"]);
        let claim = format!("f(n, k) {} {value}{slip}", random.pick(&["==", "==", "<=", ">=", "!="]));
        let condition = mostly_first(random, &["n >= 0", "true", "n > 0", "n >= -1", "n >= 0 && k > 0", "n != 0"]);
        let arguments = mostly_first(random, &["n - 1, k", "n, k", "n + 1, k", "n - 2, k", "k, n", "m - 1, k"]);
        let source = format!(
            "#[budget(50000)] lemma l(n: int, k: int) where {condition} {}
            fn f(n: int, k: int) -> int decreases n {{ if n <= 0 {{ k }} else {{ {step} }} }}",
            induction(random, "", arguments).replace("CLAIM", &claim)
        );
        proved += u64::from(is_proved(&source) && holds_on(seed, &source, &grid(&[&axis, &axis]), &[]));
    }
    let count = seeds.end - seeds.start;
    println!("{count} inductions on numbers: {proved} proved");
    assert!(proved >= count / 10);
}

const CHAINS: &str = "
    pred chain(x: int, y: int, n: int) { if n <= 0 { [x == y && n == 0] * [emp] } else { sup z { [x |-> z] ** chain(z, y, n - 1) } } }
    pred light(x: int, y: int, n: int) { if n <= 0 { [x == y && n == 0] * [emp] } else { sup z { 1/2 * [x |-> z] ** light(z, y, n - 1) } } }
    pred list(x: int) { if x == 0 { [emp] } else { sup z { [x |-> z] ** list(z) } } }
    pred open(x: int, y: int) { if x == y { [emp] } else { sup z { [x |-> z] ** open(z, y) } } }";

#[test]
fn proved_inductions_on_cells_hold() {
    let (seeds, heaps, mut proved) = (seeds(24), small_heaps(), 0);
    for seed in seeds.clone() {
        let random = &mut Random(seed);
        // Each true claim comes before some that are only just false.
        let claims: &[&str] = match random.below(3) {
            0 => &[
                "chain(x, y, n) ** [y |-> 0] <= chain(x, 0, n + 1)",
                "chain(x, y, n) ** [y |-> _] <= chain(x, 0, n + 1)",
                "chain(x, y, n) ** [y |-> 0] <= chain(x, 0, n)",
            ],
            1 => &["chain(x, y, n) ** list(y) <= list(x)", "chain(x, y, n) <= open(x, y)", "chain(x, y, n) <= list(x)"],
            _ => &[
                "light(x, y, n) <= chain(x, y, n)",
                "chain(x, y, n) <= light(x, y, n)",
                "1/2 * chain(x, y, n) <= light(x, y, n)",
            ],
        };
        let before = mostly_first(random, &["z := <x>;", "z := x;", "z := <y>;"]);
        let arguments = mostly_first(random, &["z, y, n - 1", "x, y, n", "x, y, n - 1", "z, z, n - 1"]);
        let proof = induction(random, before, arguments).replace("CLAIM", mostly_first(random, claims));
        let source = format!("#[budget(100000)] lemma l(x: int, y: int, n: int) {proof}{CHAINS}");
        let points = grid(&[&[1, 2], &[0, 1, 2], &[0, 1, 2]]);
        proved += u64::from(is_proved(&source) && holds_on(seed, &source, &points, &heaps));
    }
    let count = seeds.end - seeds.start;
    println!("{count} inductions on cells: {proved} proved");
    assert!(proved >= count / 10);
}

/// True only within their guards.
const TRUE_LEMMAS: &str = "
    lemma is_zero(n: int) where n * n < 1 { n == 0 }
    lemma in_range(q: prob) { q <= 1 }
    lemma forget(cell: int) { sup v { [cell |-> v] } <= [cell |-> _] }
    lemma keep(cell: int, v: int, w: int) where v == w { [cell |-> v] <= [cell |-> w] }
    lemma weigh(cell: int, v: int, q: prob) { q * q * [cell |-> v] <= q * [cell |-> v] }";

#[test]
fn no_use_overrates_a_program() {
    let (seeds, mut tight) = (seeds(40), 0);
    for seed in seeds.clone() {
        let random = &mut Random(seed);
        let [first, second] = [(); 2].map(|()| block(random, Scope::of(&["a", "k"], &["r", "s"]), 1));
        let facts = ["is_zero(a)", "is_zero(k - 1)", "in_range(a)", "in_range(k + p)"];
        let cells =
            ["forget(r)", "keep(r, 0, k)", "keep(s, a, 1)", "weigh(r, 0, p)", "weigh(s, 1, 2)", "weigh(s, 1, 1)"];
        let [early, late] = [(); 2].map(|()| if random.one_in(3) { random.pick(&cells) } else { random.pick(&facts) });
        let post = format!("({}) * ([r |-> _] ** [s |-> _])", weight(random, &["a", "k"]));
        let source = with_callees(format!(
            "#[budget(100000)] {HEADER} uses {} where p == 2/5 requires BOUND * [k == 0] * {START} ensures {post} {{
                a := uniform(0..3); use {early}; {first} use {late}; {second}
            }}{TRUE_LEMMAS}\n",
            random.pick(&facts)
        ));
        let value = refuse_above(seed, &source, &post);
        tight += u64::from(value > ratio(0, 1) && is_proved(&with_bound(&source, &value)));
    }
    let count = seeds.end - seeds.start;
    println!("{count} programs that use lemmas: the exact value, above 0, proved for {tight}");
    assert!(tight >= count / 8);
}
