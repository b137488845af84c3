//! Facts and simplifications of arithmetic, on random values against the evaluator.

use super::claim;
use super::facts::{FIRST_ON_HEAPS, all_terms, random_fact, suits};
use super::interpretation::{Interpretation, OPERATIONS, number};
use super::random::Random;
use crate::encode::guide::Heuristics;
use crate::encode::{MOST_STEPS, Shortcuts};
use cqsl_kernel::encode::{Binding, Fact, Law, Problem};
use cqsl_kernel::rules::{Goal, Obligation};
use cqsl_runtime::evaluate::Evaluator;
use cqsl_runtime::tree::{ExprKind, Module, Type, VarId};
use cqsl_runtime::{Set, Stack, Value, ratio};
use cqsl_solver::{Rational, Term};

/// The obligation that a condition holds.
fn condition(text: &str) -> (Module, Obligation) {
    let (module, mut obligation) = claim(&format!(
        "{OPERATIONS}
        fn total(n: int) -> int ensures result >= 0 decreases n {{ if n <= 0 {{ 0 }} else {{ n + total(n - 1) }} }}
        fn run(p: prob, n: int) -> prob decreases n {{ if n <= 0 {{ 1 }} else {{ p * run(p, n - 1) }} }}
        lemma l(i: int, j: int, r: real, p: prob, s: set, w: real) where {text} {{ 1 <= 0 }}"
    ));
    obligation.goal = Goal::Holds(obligation.assumptions.pop().unwrap());
    (module, obligation)
}

fn random_stack(random: &mut Random, module: &Module, variables: &[VarId]) -> Stack {
    let mut value = |variable: VarId| match module.variable(variable).ty {
        Type::Int => Value::Int((random.below(9) as i64 - 4).into()),
        Type::Prob => Value::Real(ratio(random.below(4) as i64, 3)),
        Type::Set => Value::Set((-5..6).filter(|_| random.one_in(2)).collect::<Set>()),
        _ => Value::Real(ratio(random.below(9) as i64 - 4, 2)),
    };
    variables.iter().map(|&variable| (variable, value(variable))).collect()
}

fn initial_values(problem: &mut Problem<'_>) -> Vec<(VarId, Binding)> {
    let mut kernel = problem.kernel();
    kernel.variables().into_iter().map(|variable| (variable, kernel.initial_value(variable))).collect()
}

#[test]
fn each_fact_is_true_of_the_evaluator() {
    const CASES: usize = 150;
    let (module, obligation) = &condition(
        "w == 1 / r + 1 / pow(-2, j) + 1 / pow(0, i) + 1 / (i - 1) + div(i, j) + div(j, -3) + count(s, i..j) + total(i)
            + run(p, j) + run(r, i) + pow(-1/2, i) + pow(-p, j) + pow(3/2, j) + pow(1/3, i) + pow(-1, i)",
    );
    let mut random = Random(1);
    for kind in 0..FIRST_ON_HEAPS {
        let mut telling = 0;
        for _ in 0..CASES {
            let mut problem = Problem::new(module, &Heuristics, obligation, Shortcuts::NONE, MOST_STEPS).unwrap();
            let (variables, known) = (&initial_values(&mut problem), problem.asserted().len());
            let mut kernel = problem.kernel();
            let mut terms = all_terms(&kernel);
            // Whole sums would make exponents too large to evaluate.
            terms.retain(|&term| kernel.formula().reachable(&[term]).len() <= 4);
            let Some(fact) = random_fact(&mut random, &mut kernel, &terms, kind) else { continue };
            kernel.learn(fact.clone());
            let spares_factors = matches!(fact, Fact::Residues(..));
            let (names, mut tells): (Vec<VarId>, _) = (variables.iter().map(|entry| entry.0).collect(), false);
            for _ in 0..20 {
                let stack = &random_stack(&mut random, module, &names);
                let holds = |error| {
                    let interpretation =
                        Interpretation { module, problem: &problem, variables, stack, error, spares_factors };
                    problem.asserted()[known..].iter().all(|&term| interpretation.holds(term))
                };
                assert!(holds(0), "{fact:?} is false on {stack:?}");
                tells = tells || !holds(2) || !holds(-2);
            }
            telling += usize::from(tells);
        }
        assert!(telling >= CASES / 10, "facts of kind {kind} ruled out wrong values in only {telling} cases");
    }
}

#[test]
fn each_row_of_each_law_is_true_of_the_evaluator() {
    const FEWEST_MET: usize = 10;
    let (module, obligation) = &condition("w == r + p + i + j + count(s, i..j) + div(i, 2)");
    let mut random = Random(3);
    for &law in Law::ALL {
        let mut met = vec![0; law.text().len()];
        for _ in 0..150 {
            let mut problem = Problem::new(module, &Heuristics, obligation, Shortcuts::NONE, MOST_STEPS).unwrap();
            let variables = &initial_values(&mut problem);
            let mut kernel = problem.kernel();
            let mut terms = all_terms(&kernel);
            terms.retain(|&term| kernel.formula().reachable(&[term]).len() <= 2);
            terms.extend([-2, -1, 2, 3].map(|value| kernel.terms().integer(value)));
            let mut operands: Vec<Term> = Vec::new();
            for wanted in law.operands() {
                // Premises often ask that two operands be equal.
                let pool = terms.iter().chain(operands.iter().cycle().take(4));
                let pool: Vec<Term> = pool.copied().filter(|&term| suits(&kernel, term, wanted.1)).collect();
                operands.push(random.pick(&pool));
            }
            let rows = kernel.rows(law, &operands);
            assert_eq!(rows.len(), met.len(), "{law:?} cannot be read");
            let names: Vec<VarId> = variables.iter().map(|entry| entry.0).collect();
            for _ in 0..12 {
                let stack = &random_stack(&mut random, module, &names);
                let values =
                    Interpretation { module, problem: &problem, variables, stack, error: 0, spares_factors: false };
                for (row, (_, conclusion)) in rows.iter().enumerate().filter(|(_, row)| values.holds(row.0)) {
                    assert!(values.holds(*conclusion), "`{}` is false on {stack:?}", law.text()[row]);
                    met[row] += 1;
                }
            }
        }
        for (row, count) in law.text().iter().zip(met) {
            assert!(count >= FEWEST_MET, "the premises of `{row}` were met only {count} times");
        }
    }
}

fn integer(random: &mut Random, depth: u32) -> String {
    if depth == 0 {
        return random.pick(&["i", "j", "0", "1", "2", "3", "(-1)", "(-2)", "(2 * i + 3)", "(j - 3 * i - 1)"]).into();
    }
    let [a, b, c] = [depth - 1, 0, 0].map(|depth| integer(random, depth));
    let sets = ["s".into(), format!("({b}..{c})"), format!("({c}..={b})"), format!("set({b}, {c}, i)")];
    let set = &sets[random.below(sets.len())];
    match random.below(6) {
        0 => format!("div({a}, {b})"),
        1 => format!("({a} % {b})"),
        2 => format!("count({set}, {a}..{})", integer(random, 0)),
        3 => format!("count({set}, {}..={a})", integer(random, 0)),
        4 => format!("(if {a} in {set} {{ 1 }} else {{ j }})"),
        _ => format!("({a} + {b} * {c})"),
    }
}

fn real(random: &mut Random, depth: u32) -> String {
    if depth == 0 {
        return random.pick(&["r", "p", "i", "0", "1", "(-1/2)", "(1 - p)", "(-2 * r)", "(r * p)", "(r + 1)"]).into();
    }
    let (a, b) = (real(random, depth - 1), real(random, 0));
    match random.below(4) {
        0 => format!("pow({a}, {})", integer(random, 0)),
        1 => format!("({b} / {a})"),
        2 => format!("(if 0 <= {a} && {a} <= 1 {{ {b} }} else {{ 7 }})"),
        _ => format!("({a} * {b})"),
    }
}

#[test]
fn simplified_terms_have_the_value_of_the_evaluator() {
    let mut random = Random(2);
    for case in 0..600 {
        let text = [integer, real][case % 2](&mut random, 1 + u32::from(case % 3 > 0));
        let (module, obligation) = &condition(&format!("w == {text}"));
        let Goal::Holds(equation) = &obligation.goal else { unreachable!() };
        let ExprKind::Compare(_, result, expr) = &equation.kind else { unreachable!() };
        let mut problem = Problem::new(module, &Heuristics, obligation, Shortcuts::NONE, MOST_STEPS).unwrap();
        let variables = &initial_values(&mut problem);
        for _ in 0..8 {
            let stack = random_stack(&mut random, module, &equation.free);
            let exact = number(&Evaluator::new(module).value(expr, &stack).unwrap());
            for (value, differs) in [(&exact + &Rational::ONE, true), (exact, false)] {
                let stack = &stack.with(result.free[0], Value::Real(value.to_big()));
                let interpretation =
                    Interpretation { module, problem: &problem, variables, stack, error: 0, spares_factors: false };
                let is_violated = problem.asserted().iter().all(|&term| interpretation.holds(term));
                assert_eq!(is_violated, differs, "{text} on {stack:?}");
            }
        }
    }
}
