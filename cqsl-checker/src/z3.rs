//! Z3, as a process that reads SMT-LIB.

use crate::{Model, Node, Outcome, Query, Rational, Solver, Term, smtlib};
use num_bigint::BigInt;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

/// Some of Z3's procedures for products ignore its step count, so a clock backs it up.
const SECONDS_AT_MOST: u32 = 20;

/// The Z3 solver. Its "unsatisfiable" is trusted.
#[derive(Clone, Debug)]
pub struct Z3 {
    program: PathBuf,
}

impl Z3 {
    /// Z3 as this program, which is started once for each query. If it is missing, the outcome is [`Outcome::Failed`].
    pub fn new(program: impl Into<PathBuf>) -> Z3 {
        Z3 { program: program.into() }
    }

    /// The program that `CQSL_Z3` names, or else `z3` on the `PATH`.
    pub fn from_environment() -> Z3 {
        Z3::new(std::env::var_os("CQSL_Z3").filter(|path| !path.is_empty()).unwrap_or_else(|| "z3".into()))
    }

    fn run(&self, script: &str) -> io::Result<Output> {
        let mut child = Command::new(&self.program)
            .args(["-in", "-smt2", &format!("-T:{SECONDS_AT_MOST}")])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()?;
        let mut input = child.stdin.take().ok_or(io::ErrorKind::BrokenPipe)?;
        std::thread::scope(|scope| {
            // On a thread of its own, as both pipes can fill. If the write fails, the output tells why.
            std::thread::Builder::new().spawn_scoped(scope, move || input.write_all(script.as_bytes()))?;
            child.wait_with_output()
        })
    }
}

impl Solver for Z3 {
    fn decide(&self, query: Query<'_>) -> Outcome {
        let terms = query.terms;
        let mut applications = terms.reachable(query.assertions);
        applications.retain(|&term| matches!(terms.node(term), Node::Apply(..)));
        let names: Vec<String> = applications.iter().map(|&term| smtlib::name(term)).collect();
        let script = format!(
            "(set-option :rlimit {})\n(set-option :pp.decimal false)\n{}(get-info :reason-unknown)\n(get-value (true {}))\n",
            query.budget.clamp(1, u64::from(u32::MAX)),
            smtlib::script(terms, query.assertions),
            names.join(" "),
        );
        let program = self.program.display();
        let output = match self.run(&script) {
            Ok(output) => output,
            Err(error) => return Outcome::Failed(format!("could not start Z3 as `{program}`: {error}")),
        };
        let text = String::from_utf8_lossy(&output.stdout);
        let (answer, rest) = text.split_once('\n').unwrap_or((&text, ""));
        let (reason, values) = rest.split_once('\n').unwrap_or((rest, ""));
        // Asking for values after `unsat` makes Z3 exit with 1. Anything but 0 or 1 is a crash.
        let exited = matches!(output.status.code(), Some(0 | 1));
        match answer.trim() {
            "unsat" if exited => Outcome::Unsatisfiable,
            "sat" if exited => match read_values(values, &applications) {
                Some(values) => Outcome::Satisfiable(Model::from_applications(terms, values)),
                None => Outcome::GaveUp("Z3 found an assignment, but not one in fractions".to_owned()),
            },
            "timeout" => Outcome::GaveUp(format!("Z3 found no answer in {SECONDS_AT_MOST} seconds")),
            "unknown" if reason.contains("resource") || reason.contains("canceled") => Outcome::OutOfBudget,
            "unknown" => Outcome::GaveUp("Z3 answered `unknown`".to_owned()),
            _ => {
                let errors = String::from_utf8_lossy(&output.stderr);
                let said = answer.lines().chain(errors.lines()).find(|line| !line.trim().is_empty());
                let said: String = said.unwrap_or("no output").chars().take(200).collect();
                Outcome::Failed(format!("Z3 (`{program}`) failed with {}: {said}", output.status))
            }
        }
    }
}

/// Reads `((true true) (t4 1) (t7 (- (/ 1.0 2.0))) …)`.
fn read_values(text: &str, applications: &[Term]) -> Option<Vec<(Term, Rational)>> {
    let spaced = text.replace(['(', ')'], " ");
    let mut words = spaced.split_whitespace().skip(2);
    let mut values = Vec::new();
    for &application in applications {
        if words.next()? != smtlib::name(application) {
            return None;
        }
        values.push((application, read_number(&mut words, 3)?));
    }
    Some(values)
}

fn read_number<'a>(words: &mut impl Iterator<Item = &'a str>, depth: u8) -> Option<Rational> {
    let inner = depth.checked_sub(1)?;
    Some(match words.next()? {
        "true" => Rational::ONE,
        "false" => Rational::ZERO,
        "-" => -&read_number(words, inner)?,
        "/" => &read_number(words, inner)? / &read_number(words, inner)?,
        digits => digits.strip_suffix(".0").unwrap_or(digits).parse::<BigInt>().ok()?.into(),
    })
}
