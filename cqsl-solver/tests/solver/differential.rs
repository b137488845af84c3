//! The built-in solver on random formulas: against their meaning, and against Z3.

use crate::expression::Formula;
use crate::generate::{Fragment, Generator};
use crate::installed_z3::z3_for;
use cqsl_solver::{Builtin, Outcome, Query, Solver, smtlib};
use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::io::Write;
use std::ops::Range;
use std::process::{Command, Stdio};

const LINEAR_BUDGET: u64 = 10_000_000;
/// Some formulas with products use up any budget.
const PRODUCT_BUDGET: u64 = 200_000;
const FORMULAS_PER_PROCESS: usize = 500;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Answer {
    Satisfiable,
    Unsatisfiable,
    OutOfBudget,
    Unknown,
}

/// The built-in solver's answer, or what is wrong with it.
fn builtin_answer(formula: &Formula, fragment: Fragment) -> Result<Answer, String> {
    let budget = if fragment.is_linear() { LINEAR_BUDGET } else { PRODUCT_BUDGET };
    let decide = || Builtin.decide(Query { terms: &formula.terms, assertions: &formula.assertions, budget });
    match std::panic::catch_unwind(decide).map_err(|_| "a panic")? {
        Outcome::Unsatisfiable => Ok(Answer::Unsatisfiable),
        Outcome::Satisfiable(model) if formula.is_satisfied_by(&model) => Ok(Answer::Satisfiable),
        Outcome::OutOfBudget if !fragment.is_linear() => Ok(Answer::OutOfBudget),
        Outcome::GaveUp(_) if !fragment.is_linear() => Ok(Answer::Unknown),
        fault => Err(format!("{fault:?}")),
    }
}

/// From as few processes as Z3's time limit allows.
fn z3_answers(program: &OsStr, formulas: &[Formula]) -> Vec<Answer> {
    let mut answers = Vec::new();
    while answers.len() < formulas.len() {
        let mut script = "(set-option :timeout 250)\n".to_owned();
        for formula in &formulas[answers.len()..] {
            script += &format!("(push)\n{}(pop)\n", smtlib::script(&formula.terms, &formula.assertions));
        }
        let mut command = Command::new(program);
        let mut child = command.args(["-in", "-T:20"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut input = child.stdin.take().unwrap();
        let writer = std::thread::spawn(move || input.write_all(script.as_bytes()));
        let output = child.wait_with_output().unwrap();
        let _stopped_reading = writer.join().unwrap();
        assert!(!output.stdout.is_empty(), "Z3 said nothing: {}", output.status);
        answers.extend(String::from_utf8(output.stdout).unwrap().lines().map(|line| match line {
            "sat" => Answer::Satisfiable,
            "unsat" => Answer::Unsatisfiable,
            _ if line == "unknown" || line == "timeout" || line.contains("canceled") => Answer::Unknown,
            _ => panic!("Z3 said: {line}"),
        }));
    }
    answers
}

/// How often each fragment got each pair of answers: the built-in solver's, then Z3's.
type Counts = BTreeMap<(Fragment, Answer, Answer), usize>;

fn compare(seeds: Range<u64>, z3: Option<&OsStr>) -> Counts {
    let (mut counts, mut faults) = (Counts::new(), Vec::new());
    for seeds in seeds.collect::<Vec<_>>().chunks(FORMULAS_PER_PROCESS) {
        let formulas: Vec<Formula> = seeds.iter().map(|&seed| Generator::formula(seed)).collect();
        let theirs = z3.map_or(vec![Answer::Unknown; seeds.len()], |z3| z3_answers(z3, &formulas));
        for ((&seed, formula), theirs) in seeds.iter().zip(&formulas).zip(theirs) {
            let fragment = Fragment::of(seed);
            match builtin_answer(formula, fragment) {
                Ok(ours) if ours == theirs || ours.max(theirs) > Answer::Unsatisfiable => {
                    *counts.entry((fragment, ours, theirs)).or_default() += 1;
                }
                ours => faults.push(format!("seed {seed} ({fragment:?}): {ours:?}, and Z3 says {theirs:?}")),
            }
        }
    }
    for ((fragment, ours, theirs), count) in &counts {
        let theirs = z3.map(|_| format!(", and Z3 says {theirs:?}")).unwrap_or_default();
        println!("{fragment:?}: {count} times {ours:?}{theirs}");
    }
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
    counts
}

#[test]
fn random_formulas_are_decided_as_z3_decides_them() {
    let z3 = z3_for("comparing the answers on random formulas with Z3's");
    let counts = compare(0..1000, z3.as_deref());
    for fragment in Fragment::ALL {
        for answer in [Answer::Satisfiable, Answer::Unsatisfiable] {
            let theirs = if z3.is_some() { answer } else { Answer::Unknown };
            let count = counts.get(&(fragment, answer, theirs)).copied().unwrap_or(0);
            assert!(count >= 15, "only {count} of 100 formulas of {fragment:?} are {answer:?}");
        }
    }
}

#[test]
fn hard_systems_on_integers_are_refuted() {
    // Equations whose solutions have large coefficients, and many remainders of which few matter.
    for seed in [624, 7957] {
        assert_eq!(builtin_answer(&Generator::formula(seed), Fragment::of(seed)), Ok(Answer::Unsatisfiable));
    }
}

/// The long run, which prints its counts. `CQSL_SEEDS=100000..200000` picks other formulas.
///
/// ```sh
/// cargo test --release -p cqsl-solver --test solver campaign -- --ignored --nocapture
/// ```
#[test]
#[ignore = "takes minutes"]
fn campaign() {
    let seeds = std::env::var("CQSL_SEEDS").unwrap_or("0..100000".to_owned());
    let (first, end) = seeds.split_once("..").unwrap();
    compare(first.parse().unwrap()..end.parse().unwrap(), z3_for("the campaign's comparison with Z3").as_deref());
}
