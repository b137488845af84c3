//! Both solvers on every obligation of the models and the examples.

#[path = "../../../cqsl-solver/tests/solver/installed_z3.rs"]
mod installed_z3;

use crate::{cqsl, models};
use std::fs;

fn solvers_agree_on(folder: &str) {
    if installed_z3::z3_for(&format!("comparing the verdicts on tests/models/{folder} with Z3's")).is_none() {
        return;
    }
    let folder = models().join(folder);
    let files = fs::read_dir(&folder).unwrap().map(|file| file.unwrap().file_name().into_string().unwrap());
    let (mut compared, mut differences) = (0, Vec::new());
    for file in files.filter(|file| file.ends_with(".cqsl") || file.ends_with(".rs")) {
        let [ours, theirs] = ["builtin", "z3"].map(|solver| {
            let json =
                cqsl(&folder, &["check", &file, "--json", "--no-cache", "--no-infer", "--solver", solver]).json();
            assert!(!json.to_string().contains("certificate was refused"), "{file}: {:#}", json["errors"]);
            json["obligations"].as_array().unwrap().clone()
        });
        assert_eq!(ours.len(), theirs.len(), "{file}");
        compared += ours.len();
        for (ours, theirs) in ours.iter().zip(&theirs) {
            if (ours["verdict"] == "proved") != (theirs["verdict"] == "proved") {
                differences.push(format!("{file}: {ours}, but with Z3 {}", theirs["verdict"]));
            }
        }
    }
    println!("{compared} obligations compared");
    assert!(compared > 0 && differences.is_empty(), "{}", differences.join("\n"));
}

#[test]
fn on_valid_proofs() {
    solvers_agree_on("accept");
}

#[test]
fn on_invalid_proofs() {
    solvers_agree_on("reject");
}

#[test]
fn on_the_examples() {
    solvers_agree_on("../../examples");
}
