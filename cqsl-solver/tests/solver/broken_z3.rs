//! A Z3 that is missing or misbehaves never gives a proof.

use cqsl_solver::{Outcome, Query, Solver, Sort, Terms, Z3};
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

fn decide(program: &Path) -> Outcome {
    let mut terms = Terms::default();
    let assertions = [terms.variable("a", Sort::Bool)];
    Z3::new(program).decide(Query { terms: &terms, assertions: &assertions, budget: 1000 })
}

fn decide_with_script(script: &str) -> Outcome {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("mock-z3");
    fs::create_dir_all(env!("CARGO_TARGET_TMPDIR")).unwrap();
    fs::write(&path, format!("#!/bin/sh\n{script}\n")).unwrap();
    fs::set_permissions(&path, fs::Permissions::from_mode(0o755)).unwrap();
    loop {
        match decide(&path) {
            // A process that another test forked just now may still have the file open for writing.
            Outcome::Failed(reason) if reason.contains("busy") => std::thread::yield_now(),
            outcome => return outcome,
        }
    }
}

#[test]
fn a_missing_z3_fails() {
    let outcome = decide(&Path::new(env!("CARGO_TARGET_TMPDIR")).join("no-such-z3"));
    assert!(matches!(&outcome, Outcome::Failed(reason) if reason.contains("could not start Z3")), "{outcome:?}");
}

#[test]
fn only_a_clean_unsat_is_a_proof() {
    assert!(matches!(decide_with_script("echo unsat"), Outcome::Unsatisfiable));
    for script in [
        "exit 0",
        "echo unsat; kill -KILL $$",
        "echo unsat; exit 101",
        "echo unsat >&2",
        "echo unsatisfiable",
        "echo unsat sat",
        "echo '(error \"line 2: unknown constant\")'; echo unsat; exit 1",
        "printf '\\377\\376unsat\\n'",
        "cat",
    ] {
        let outcome = decide_with_script(script);
        assert!(matches!(outcome, Outcome::Failed(_)), "{script}: {outcome:?}");
    }
    for script in ["echo unknown; echo unsat", "echo timeout", "echo sat; echo unsat; echo '((((- - - - -'"] {
        let outcome = decide_with_script(script);
        assert!(matches!(outcome, Outcome::GaveUp(_)), "{script}: {outcome:?}");
    }
}
