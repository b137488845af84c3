//! An entailment that is proved holds on all small heaps.

use crate::exact::small_heaps;
use crate::random::Random;
use crate::states::value;
use crate::{is_proved, module, seeds};
use cqsl_runtime::evaluate::{Evaluator, Hints};
use cqsl_runtime::tree::{ItemKind, Type};
use cqsl_runtime::{BigInt, Stack, Value, ratio};
use std::fmt;

const DEFINITIONS: &str = "
    pred bit(a: int) { max([a |-> 0], [a |-> 1]) }
    pred pointer(a: int) { sup b { [a |-> b] ** if b == 0 { [emp] } else { [b |-> _] } } }
    pred list(a: int) { if a == 0 { [emp] } else { sup next { [a |-> next] ** list(next) } } }
    pred sized(a: int, n: int) { if a == 0 { [n == 0] * [emp] } else { sup next { [a |-> next] ** sized(next, n - 1) } } }
    pred segment(a: int, b: int) { if a == b { [emp] } else { sup next { [a |-> next] ** segment(next, b) } } }
    pred weighted(a: int, p: prob) { if a == 0 { [emp] } else { sup next { p * [a |-> next] ** weighted(next, p) } } }";

/// Left sides for a `-*`.
const WEIGHED: [&str; 5] = ["#", "#", "(1/2 * #)", "(2/3 * #)", "(p * #)"];

/// A pattern with a `#` for each operand.
#[derive(Clone)]
struct Tree(String, Vec<Tree>);

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (position, text) in self.0.split('#').enumerate() {
            write!(f, "{text}")?;
            self.1.get(position).map_or(Ok(()), |operand| write!(f, "{operand}"))?;
        }
        Ok(())
    }
}

/// Where an expectation stands: the binders around it.
#[derive(Clone, Copy)]
struct Place {
    binders: usize,
}

fn number(random: &mut Random, place: Place) -> String {
    match random.below(3) {
        0 if place.binders > 0 => format!("v{}{}", random.below(place.binders), random.pick(&["", "", "", " + 1"])),
        _ => random.pick(&["x", "y", "x", "y", "0", "1", "n", "x + 1"]).to_owned(),
    }
}

fn set(random: &mut Random) -> &'static str {
    random.pick(&["s", "t", "s + t", "s - t", "t - s", "s + set(x)", "s - set(y)", "s + t - set(n)"])
}

fn condition(random: &mut Random, place: Place) -> String {
    let (left, relation, right) = (number(random, place), random.pick(&["==", "!=", "<", "<="]), number(random, place));
    match random.below(10) {
        0 => format!("w[{left}] {relation} {right}"),
        1 => format!("{left} in ({})", set(random)),
        2 => format!("count({}, 0..3) {relation} count({}, 0..{right})", set(random), set(random)),
        3 | 4 => {
            let body = random.pick(&["w[j] == 0", "w[j] <= w[j + 1]", "j in s", "j in (s - t)", "j != y"]);
            format!("({}all j in {} {{ {body} }})", random.pick(&["", "!"]), random.pick(&["0..n", "0..=n", "x..3"]))
        }
        _ => format!("{left} {relation} {right}"),
    }
}

fn leaf(random: &mut Random, place: Place) -> String {
    let address = if random.one_in(4) { number(random, place) } else { random.pick(&["x", "y", "x + 1"]).to_owned() };
    match random.below(21) {
        0 => "[emp]".to_owned(),
        1 => random.pick(&["1", "1", "0"]).to_owned(),
        2 | 18 | 19 => format!("[{}]", condition(random, place)),
        3 | 4 => random.pick(&["(1/2)", "p", "(1 - p)", "pow(p, n)", "(p * p)"]).to_owned(),
        5 | 6 => format!("[{address} |-> _]"),
        14 | 15 => format!("list({})", number(random, place)),
        16 => format!("{}({}, {})", random.pick(&["sized", "segment"]), number(random, place), number(random, place)),
        17 => {
            format!("weighted({}, {})", number(random, place), random.pick(&["p", "p", "1/2", "0"]))
        }
        7 => format!("{}({address})", random.pick(&["bit", "pointer"])),
        8 | 9 | 20 => {
            let body = random.pick(&[
                "[x + i |-> _]",
                "[x + i |-> 0]",
                "bit(x + i)",
                "[x + i |-> i]",
                "[i < 1] * [x + i |-> _]",
                "[x + i |-> w[i]]",
                "p * [x + i |-> _]",
                "[x + 2 * i |-> _]",
                "[x + 2 * i |-> 0, _]",
                "[y - i |-> _]",
                "[y - 2 * i |-> _, i]",
                "[x + i |-> _] ** [y + 2 * i |-> 0]",
                "[i in s] * [emp]",
            ]);
            format!("star i in {} {{ {body} }}", random.pick(&["0..n", "0..=n", "1..n", "n..2", "0..2"]))
        }
        _ => format!("[{address} |-> {}]", number(random, place)),
    }
}

fn operand_place(pattern: &str, place: Place) -> Place {
    let binds = pattern.starts_with("sup") || pattern.starts_with("inf");
    Place { binders: place.binders + usize::from(binds) }
}

fn expectation(random: &mut Random, place: Place, depth: usize) -> Tree {
    let pattern = match random.below(13) {
        _ if depth == 0 => leaf(random, place),
        0..=3 => "(# ** #)".to_owned(),
        4 => random.pick(&["(# * #)", "min(#, #)"]).to_owned(),
        5 => "max(#, #)".to_owned(),
        6 => "(1/3 * # + 2/3 * #)".to_owned(),
        7 => format!("if {} {{ # }} else {{ # }}", condition(random, place)),
        8 | 10 => format!("({} -* #)", random.pick(&WEIGHED)),
        9 => format!("{} v{} {{ # }}", random.pick(&["sup", "sup", "inf"]), place.binders),
        _ => leaf(random, place),
    };
    let operands =
        (0..pattern.matches('#').count()).map(|_| expectation(random, operand_place(&pattern, place), depth - 1));
    let operands = operands.collect();
    Tree(pattern, operands)
}

/// A near relative, so that many entailments are true and many only just false.
fn mutate(random: &mut Random, tree: &mut Tree, place: Place) {
    let binds = operand_place(&tree.0, place).binders > place.binders;
    if !tree.1.is_empty() && !random.one_in(3) {
        let position = random.below(tree.1.len());
        return mutate(random, &mut tree.1[position], operand_place(&tree.0, place));
    }
    let other = expectation(random, place, 1);
    *tree = match random.below(7) {
        0 if tree.1.len() == 2 && !tree.0.contains("-*") => {
            Tree(tree.0.clone(), tree.1.iter().rev().cloned().collect())
        }
        1 if !tree.1.is_empty() && !binds => tree.1[tree.1.len() - 1].clone(),
        2 => Tree("(# ** 1)".to_owned(), vec![tree.clone()]),
        3 => Tree(random.pick(&["max(#, #)", "min(#, #)", "(# ** #)"]).to_owned(), vec![tree.clone(), other]),
        4 => {
            let lent = Tree(random.pick(&WEIGHED).to_owned(), vec![expectation(random, place, 1)]);
            Tree(
                random.pick(&["(# -* (# ** #))", "(# ** (# -* #))"]).to_owned(),
                vec![lent.clone(), if random.one_in(4) { lent.1[0].clone() } else { lent }, tree.clone()],
            )
            .frozen()
        }
        _ => other,
    };
}

impl Tree {
    fn frozen(&self) -> Tree {
        Tree(format!("({self})"), Vec::new())
    }
}

#[test]
fn proved_entailments_hold_on_small_heaps() {
    let (heaps, hints, seeds) = (small_heaps(), Hints::default(), seeds(160));
    let (mut proved, mut positive) = (0, 0);
    for seed in seeds.clone() {
        let (random, top) = (&mut Random(seed), Place { binders: 0 });
        let depth = 1 + random.below(3);
        let mut sides = [(); 2].map({
            let tree = expectation(random, top, depth);
            move |()| tree.clone()
        });
        for _ in 0..=random.below(2) {
            let side = random.below(2);
            mutate(random, &mut sides[side], top);
        }
        let source = format!(
            "#[budget(100000)] lemma l(x: int, y: int, n: int, p: prob, w: array, s: set, t: set) {{ ({}) <= ({}) }}{DEFINITIONS}",
            sides[0], sides[1]
        );
        if !is_proved(&source) {
            continue;
        }
        let module = module(&source);
        let ItemKind::Lemma(lemma) = &module.items[0].kind else { unreachable!() };
        let (smaller, larger) = lemma.claim.sides();
        let (evaluator, mut has_positive) = (Evaluator::new(&module).with_step_limit(3_000), false);
        for (x, y) in [(1, 1), (1, 2), (2, 1), (1, 3), (2, 0)] {
            let integers = [x, y, random.below(3)].map(|value| Value::Int(BigInt::from(value)));
            let values = integers.into_iter().chain([Value::Real(ratio(random.pick(&[0, 1, 1, 2, 3]), 3))]);
            let values = values.chain([Type::Array, Type::Set, Type::Set].map(|ty| value(random, ty)));
            let stack: Stack = lemma.parameters.iter().copied().zip(values).collect();
            for heap in &heaps {
                let Ok(left) = evaluator.bounds(&smaller, &stack, heap, &hints) else { continue };
                if left.lower > ratio(0, 1)
                    && let Ok(right) = evaluator.bounds(&larger, &stack, heap, &hints)
                {
                    has_positive = true;
                    assert!(
                        right.upper.is_none_or(|upper| left.lower <= upper),
                        "seed {seed}: {source}\n{stack:?}\n{heap:?}"
                    );
                }
            }
        }
        (proved, positive) = (proved + 1, positive + u64::from(has_positive));
    }
    let count = seeds.end - seeds.start;
    println!("{count} entailments: {proved} proved, {positive} of those with a left side above 0");
    assert!(positive >= count / 8, "too few entailments say anything");
}

/// The evaluator cannot reach these limits, so the values are worked out here: each product is 0.
#[test]
fn no_supremum_makes_up_for_an_infimum_of_zero() {
    let definitions = "pred cells(x: int, n: int) { [n > 0] * star i in 0..n { [x + i |-> _] } }";
    let vanishing = [
        "inf v { pow(1/2, v) }",
        "inf v { 1 / max(v, 1) }",
        "(sup n { cells(x, n) } -* sup n { 1 / max(n, 1) * cells(x, n) })",
    ];
    let unbounded = ["sup w { pow(2, w) }", "sup w { max(w, 1) }", "sup w { max(w, 1) * [emp] }"];
    let is_positive = |product: &str| {
        is_proved(&format!(
            "#[budget(100000)] lemma l(x: int) where x > 0 {{ [emp] <= min(1, {product}) }} {definitions}"
        ))
    };
    for (small, large) in [(0, 0), (1, 1), (1, 2), (2, 1)].map(|(small, large)| (vanishing[small], unbounded[large])) {
        for product in [format!("{small} * {large}"), format!("{small} ** {large}")] {
            assert!(!is_positive(&product), "{product}");
        }
    }
    assert!(is_positive("1/4 * sup w { [3 <= w <= 4] * w }"));
    assert!(is_positive("inf v { sup w { [w > v] * max(w, 1) } }"));
}
