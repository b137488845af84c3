//! What `cqsl check` reads and prints.

use crate::{command, cqsl, folder, models, output};
use serde_json::json;
use std::io;

fn coin(bound: &str) -> String {
    format!("program coin()\n    requires {bound}\n    ensures [x == 1]\n{{ {{ x := 1; }} [1/2] {{ x := 0; }} }}\n")
}

const FAIR: &str = "
program wait(x: int) requires 1/2 ensures 1/2 { while x == 0 invariant 1/2 { x := uniform(0..=1); } }
#[assume(fair_termination)]
theorem sum on wait by superlin(1, wait, wait);
program silent() { skip; }";

#[test]
fn lists_claims_with_their_assumptions() {
    let folder = folder("claims", &[("fair.cqsl", FAIR)]);
    let text = cqsl(&folder, &["check", "fair.cqsl"]);
    assert_eq!(text.status, 0, "{}", text.stderr);
    let expected = "\
proved program wait
    requires 1/2
    ensures 1/2
    Under every scheduler, the expected final value of `1/2` is at least `1/2`, where a run that aborts counts 0, and one \
    that never ends counts as a success, worth 1.
proved theorem sum on wait
    requires 1
    ensures 1
    assuming fair_termination
    Assuming without proof that every fair scheduler ends the program with probability 1, under every fair scheduler, \
    the program does not abort; it need not end.
ok: 2 claims proved, ";
    assert!(text.stdout.starts_with(expected), "{}", text.stdout);

    let json = cqsl(&folder, &["check", "fair.cqsl", "--json", "--solver", "builtin", "--no-cache"]).json();
    assert_eq!(json["claims"][0]["assumptions"], json!([]));
    assert_eq!(json["claims"][1]["assumptions"], json!(["fair_termination"]));
    assert!(json["obligations"].as_array().unwrap().iter().all(|obligation| obligation["verdict"] == "proved"));
}

#[test]
fn a_theorem_that_rests_on_a_failure_is_not_listed() {
    let model = coin("2/3") + "theorem same on coin requires 2/3 ensures [x == 1] by coin;";
    let output = cqsl(&folder("rests", &[("coin.cqsl", &model)]), &["check", "coin.cqsl", "--json"]);
    assert_eq!((output.status, &output.json()["claims"]), (1, &json!([])));
}

#[test]
fn draws_errors_without_colour_in_a_pipe() {
    let model = format!("\u{feff}// é\r\n{}", coin("/* é */ 2/3").replace('\n', "\r\n"));
    let output = cqsl(&folder("draws", &[("coin.cqsl", &model)]), &["check", "coin.cqsl"]);
    assert_eq!(output.status, 1);
    let excerpt = " --> coin.cqsl:3:22\n  |\n3 |     requires /* é */ 2/3\n  |                      ^^^\n";
    assert!(output.stderr.contains(excerpt), "{}", output.stderr);
    assert!(!output.stderr.contains('\x1b'));
    assert!(output.stdout.starts_with("failed: 1 error"));
}

#[test]
fn draws_errors_at_the_end_of_a_file() {
    for text in ["program", "program p() {\n", "program p(\n\n", "lemma l() { 1 <= } é", "\"", "/*"] {
        let output = cqsl(&folder("end", &[("cut.cqsl", text)]), &["check", "cut.cqsl"]);
        assert_eq!(output.status, 1, "{text}: {}", output.stderr);
        assert!(output.stderr.starts_with("error[invalid]"), "{text}: {}", output.stderr);
    }
}

#[test]
fn reads_rust_and_follows_include_from_the_manifest_folder() {
    let rust = format!("cqsl::chpgcl!(include \"models/a.cqsl\");\nfn main() {{ chpgcl! {{\n{}}} }}", coin("3/4"));
    let files = [("Cargo.toml", ""), ("src/bin/main.rs", &rust), ("models/a.cqsl", &coin("2/3"))];
    let output = cqsl(&folder("rust", &files), &["check", "src/bin/main.rs", "--json"]);
    let json = output.json();
    let places: Vec<_> = json["errors"].as_array().unwrap().iter().map(|e| json!([e["file"], e["line"]])).collect();
    assert_eq!(output.status, 1);
    assert_eq!(places, [json!(["models/a.cqsl", 2]), json!(["src/bin/main.rs", 4])]);
}

#[test]
fn a_wrong_call_or_an_unreadable_file_has_status_2() {
    let files = [("Cargo.toml", ""), ("none.rs", "fn main() {}"), ("lost.rs", "chpgcl!(include \"lost.cqsl\");")];
    let folder = folder("wrong", &files);
    let cases: [(&[&str], &str); 6] = [
        (&["check"], "<FILE>"),
        (&["check", "a.cqsl"], "cannot read `a.cqsl`: there is no such file"),
        (&["check", "."], "cannot read `.`: it is a folder"),
        (&["check", "none.rs"], "`none.rs` has no `chpgcl!` invocation"),
        (&["check", "lost.rs"], "cannot read `lost.cqsl`: there is no such file (included at lost.rs:1)"),
        (&["check", "none.rs", "--solver", "nonesuch"], "nonesuch"),
    ];
    for (arguments, message) in cases {
        let output = cqsl(&folder, arguments);
        assert_eq!((output.status, output.stdout.as_str()), (2, ""), "{arguments:?}");
        assert!(output.stderr.contains(message), "{arguments:?}: {}", output.stderr);
    }
}

#[test]
fn a_missing_solver_is_an_error() {
    let folder = folder("no_solver", &[("a.cqsl", "lemma l(x: int, y: int) { [0 < x < y] <= [2 <= y] }")]);
    let mut command = command(&folder, &["check", "a.cqsl", "--solver", "z3"]);
    command.env("PATH", &folder).env_remove("CQSL_Z3");
    let output = output(command);
    assert_eq!(output.status, 1);
    assert!(output.stderr.contains("could not start Z3"), "{}", output.stderr);
}

#[test]
fn a_closed_pipe_keeps_the_verdict() {
    for (path, status) in [("accept/handshake.cqsl", 0), ("reject/bound_too_high.cqsl", 1), ("missing.cqsl", 2)] {
        let (_, writer) = io::pipe().unwrap();
        let mut command = command(&models(), &["check", path]);
        command.stdout(writer.try_clone().unwrap()).stderr(writer);
        assert_eq!(output(command).status, status, "{path}");
    }
}

#[test]
fn a_refuted_error_has_its_counterexample_in_json() {
    let model = "program spoil(r: int, x: int) where r == 3 && x == 5 resource [r |-> 0] requires 3/4 * [x |-> 7]
        { { <r> := 1; } [1/2] { skip; } }";
    let json = cqsl(&folder("counterexample", &[("a.cqsl", model)]), &["check", "a.cqsl", "--json"]).json();
    let error = &json["errors"][0];
    let expected = json!({
        "variables": { "r": "3", "x": "5" }, "own": { "5": "7" }, "shared": { "3": "0" }, "left": "3/4", "right": "1/2",
    });
    assert_eq!((&error["kind"], &error["line"], &error["counterexample"]), (&json!("refuted"), &json!(1), &expected));
    assert_eq!(error["help"], "the best constant that these annotations prove here is 1/2, not 3/4");
}

#[test]
fn an_empty_claim_is_proved_with_a_warning_that_is_no_obligation() {
    let model =
        "program never(n: int) where n < 0 && n > 0 ensures 0 { skip; }\nprogram modest() requires 0 { abort; }";
    let output = cqsl(&folder("vacuous", &[("a.cqsl", model)]), &["check", "a.cqsl", "--json"]);
    let json = output.json();
    let count = |key: &str| json[key].as_array().unwrap().len();
    assert_eq!((output.status, count("warnings"), count("obligations")), (0, 1, 2));
    assert_eq!(json["warnings"][0]["line"], 1);
}
