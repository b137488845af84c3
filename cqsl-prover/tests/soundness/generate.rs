//! Random statements and annotations over a few variables and cells. All values stay in 0..=2.

use crate::random::Random;

/// What a block may use.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub variables: &'a [&'a str],
    pub addresses: &'a [&'a str],
    /// The variable that holds a new cell's address. There is none inside `atomic`.
    pub pointer: Option<&'a str>,
    /// Whether there may be loops, `assert` and `frame`, whose annotations are guesses.
    pub annotated: bool,
}

fn value(random: &mut Random, scope: Scope<'_>) -> String {
    let variable = random.pick(scope.variables);
    match random.below(6) {
        0 => variable.to_owned(),
        1 => format!("({variable} + 1) % 3"),
        2 => format!("[{variable} == 0]"),
        _ => random.pick(&["0", "0", "1", "1", "2"]).to_owned(),
    }
}

pub fn condition(random: &mut Random, variables: &[&str]) -> String {
    format!("{} {} {}", random.pick(variables), random.pick(&["==", "!=", "<=", "<="]), random.pick(&["0", "1"]))
}

/// An expectation that does not depend on the heap.
pub fn weight(random: &mut Random, variables: &[&str]) -> String {
    let test = condition(random, variables);
    match random.below(8) {
        0 | 1 => "1".to_owned(),
        2 => "1/2".to_owned(),
        3 => format!("if {test} {{ 1/2 }} else {{ [{}] }}", condition(random, variables)),
        4 => format!("max([{test}], 1/3)"),
        _ => format!("[{test}]"),
    }
}

pub fn block(random: &mut Random, scope: Scope<'_>, depth: usize) -> String {
    (0..=random.below(1 + depth)).map(|_| statement(random, scope, depth) + " ").collect()
}

fn statement(random: &mut Random, scope: Scope<'_>, depth: usize) -> String {
    let (variable, address) = (random.pick(scope.variables), random.pick(scope.addresses));
    let inner = |random: &mut Random| block(random, scope, depth - 1);
    match (random.below(if depth == 0 { 10 } else { 21 }), scope.pointer) {
        (0..=2, _) => format!("{variable} := <{address}>;"),
        (3..=5, _) => format!("<{address}> := {};", value(random, scope)),
        (6, _) => format!("{variable} := uniform(0..={});", 1 + random.below(2)),
        (7, _) if random.one_in(3) => random.pick(&["abort;", "diverge;", "free(r);", "free(s);"]).to_owned(),
        (8, Some(pointer)) => {
            let (stored, freed) =
                (value(random, scope), if random.one_in(4) { String::new() } else { format!("free({pointer});") });
            format!("{pointer} := new({stored}); {variable} := <{pointer}>; {freed}")
        }
        (10..=13, _) => {
            let chance = if random.one_in(8) {
                format!("{variable} * 2/3")
            } else {
                random.pick(&["1/2", "1/3", "p"]).to_owned()
            };
            format!("{{ {} }} [{chance}] {{ {} }}", inner(random), inner(random))
        }
        (14..=16, _) => {
            format!("if {} {{ {} }} else {{ {} }}", condition(random, scope.variables), inner(random), inner(random))
        }
        (17, _) => {
            format!("atomic {{ {} }}", block(random, Scope { pointer: None, annotated: false, ..scope }, depth - 1))
        }
        (18 | 19, _) if scope.annotated => {
            let (test, invariant) = (condition(random, scope.variables), weight(random, scope.variables));
            format!("while {test} invariant {invariant} {{ {} }}", inner(random))
        }
        (20, _) if scope.annotated => {
            let [frame, before, after] = [(); 3].map(|()| weight(random, scope.variables));
            match random.below(2) {
                0 => format!("assert {frame};"),
                _ => format!("frame {frame} requires {before} ensures {after} {{ {} }}", inner(random)),
            }
        }
        _ => format!("{variable} := {};", value(random, scope)),
    }
}
