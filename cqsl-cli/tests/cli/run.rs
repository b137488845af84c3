//! What `cqsl run` reads and prints.

use crate::{Output, command, cqsl, folder, models, output};
use serde_json::json;
use std::io;

const TYPES: &str = "program types(n: int, r: real, p: prob, b: bool, J: set) { c := count(J, -9..=9); }";

fn run(name: &str, model: &str, flags: &[&str]) -> Output {
    cqsl(&folder(name, &[("a.cqsl", model)]), &[&["run", "a.cqsl"], flags].concat())
}

#[test]
fn takes_values_of_every_type_with_spaces() {
    let set = " n = -12345678901234567890123 , r=- 1 / 4, p = 0.90,b=true, J = set(-1, 3..=5, 7..8),";
    let json =
        run("values", TYPES, &["--set", set, "--heap", "1 ..= 2 = 0, 9=-1", "--heap", "4..5=3", "--json"]).json();
    let variables = json!({
        "n": "-12345678901234567890123", "r": "-1/4", "p": "9/10", "b": "true", "J": "set(-1, 3, 4, 5, 7)", "c": "5",
    });
    assert_eq!(json["first_run"]["variables"], variables);
    assert_eq!(json["first_run"]["heap"], json!({ "1": "0", "2": "0", "4": "3", "9": "-1" }));

    for (set, count) in [("J=set()", "0"), ("J={1, 2}", "2"), ("J=-2..=2", "5"), ("J=0..99999999999999999999", "10")] {
        let json = run("values", TYPES, &["--set", "n=0,r=0,p=1,b=false", "--set", set, "--json"]).json();
        assert_eq!(json["first_run"]["variables"]["c"], count, "{set}");
    }
}

#[test]
fn names_what_is_wrong_with_a_value() {
    let cases = [
        ("--set=n=1/2", "in `--set n=1/2`, `1/2` is not an integer"),
        ("--set=n=0.5", "`0.5` is not an integer"),
        ("--set=n=--1", "`--1` is not an integer"),
        ("--set=r=1/0", "`1/0` divides by zero"),
        ("--set=p=1e-x", "`1e-x` is not a number"),
        ("--set=b=1", "`1` is neither `true` nor `false`"),
        ("--set=J=3", "`3` is not a set"),
        ("--set=J=set(1,x)", "`x` is not an integer"),
        ("--set=n", "`n` is not `NAME=VALUE`"),
        ("--set=n=1,n=2", "`n` is given twice"),
        ("--set=c=1", "no parameter or logical variable `c`; it has `n`, `r`, `p`, `b`, `J`"),
        ("--set=n=1,r=1,b=true", "`types` needs `--set` for `p`, `J`"),
        ("--set=n=0,r=0,p=3/2,b=true,J={}", "3/2"),
        ("--heap=0=1", "the address 0 is not above 0"),
        ("--heap=-1=1", "the address -1 is not above 0"),
        ("--heap=1..=6", "a value is missing"),
        ("--heap=1=0.5", "`0.5` is not an integer"),
        ("--heap=z..=3=0", "`z` is not an integer, nor an `int` variable of `--set`"),
        ("--heap=1+=0", "`1+` is not an integer"),
        ("--heap=3..=1=0", "the range has no address"),
        ("--heap=1..=3=0,2=1", "the cell 2 is given twice"),
        ("--heap=1..=99999999999=0", "more than 1000000 cells"),
        ("--program=other", "has no program `other`; it has `types`"),
        ("--runs=0", "--runs"),
    ];
    for (flag, message) in cases {
        let output = run("wrong_values", TYPES, &[flag]);
        assert_eq!(output.status, 2, "{flag}");
        assert!(output.stderr.contains(message), "{flag}: {}", output.stderr);
    }
}

#[test]
fn a_value_outside_the_where_is_a_wrong_call() {
    let output = cqsl(&models(), &["run", "accept/retransmit.cqsl", "--set", "n=1,tries=0,q=1/2"]);
    assert_eq!(output.status, 2);
    assert!(output.stderr.contains("tries >= 1"), "{}", output.stderr);
}

#[test]
fn several_programs_need_a_choice() {
    let output = cqsl(&models(), &["run", "explore/lost_update.cqsl"]);
    assert_eq!(output.status, 2);
    assert!(output.stderr.contains("pick one of `lost_update`, `guess` with `--program`"));
    let output = cqsl(&models(), &["run", "explore/lost_update.cqsl", "--program", "guess"]);
    assert!(output.stdout.starts_with("guess: ended\n"));
}

#[test]
fn runs_a_false_claim_and_traces_it() {
    let model = "program p() ensures [x == 2] {\n    x := 1;\n    <x> := 5;\n}";
    let text = run("trace", model, &["--heap", "1=0"]);
    let expected = "p: ended\nseed: 0\nsteps: 2\nvariables: x = 1\ncells: <1> = 5\npostexpectation: 0\n";
    assert_eq!((text.status, text.stdout.as_str()), (0, expected));

    let first = &run("trace", model, &["--trace", "--json"]).json()["first_run"];
    assert_eq!((&first["outcome"], &first["abort"]["line"]), (&json!("aborted"), &json!(3)));
    assert_eq!((&first["trace"][0]["line"], &first["trace"][0]["changes"]), (&json!(2), &json!(["x = 1"])));
}

#[test]
fn many_runs_come_near_a_tight_bound() {
    let flags = ["run", "accept/handshake.cqsl", "--set", "r=1", "--heap", "1=7", "--runs", "1000"];
    let text = cqsl(&models(), &flags).stdout;
    let mean = text.lines().find_map(|line| line.strip_prefix("mean postexpectation: ")).unwrap();
    assert!((0.45..0.55).contains(&mean.parse::<f64>().unwrap()), "{text}");
    assert!(text.contains("ended: 1000\n") && text.contains("0.5000 (exactly 1/2)"), "{text}");
}

#[test]
fn the_seed_of_an_abort_replays_it() {
    let model = "program p() { { abort; } [1/20] { skip; } }";
    let seed = run("replay", model, &["--runs", "500", "--json"]).json()["first_abort_seed"].to_string();
    assert_eq!(run("replay", model, &["--seed", &seed, "--json"]).json()["first_run"]["outcome"], "aborted");
}

#[test]
fn a_run_out_of_steps_leaves_the_mean_open() {
    let json = run("endless", "program p() ensures 1 { diverge; }", &["--max-steps=9", "--runs=3", "--json"]).json();
    assert_eq!((&json["out_of_steps"], &json["mean"]), (&json!(3), &json!({ "low": "0", "high": "1" })));
}

#[test]
fn only_errors_in_the_program_stop_it() {
    let broken = run("broken", "program p() { x := y; }", &["--json"]);
    assert_eq!((broken.status, &broken.json()["errors"][0]["kind"]), (1, &json!("invalid")));
    assert_eq!(run("broken", "program p( {", &[]).status, 1);

    let beside = run("broken", "program p() { skip; } lemma l() { y <= 1 }", &[]);
    assert_eq!(beside.status, 0);
    assert!(beside.stderr.contains("1 error outside `p`"), "{}", beside.stderr);

    let faulty = "program p() requires 1 { while false invariant z { skip; } }";
    let own = run("broken", faulty, &[]);
    assert_eq!(own.status, 0);
    assert!(own.stderr.contains("1 error in the annotations of `p`") && !own.stderr.contains("outside"));
    let both = run("broken", &format!("{faulty} lemma l() {{ y <= z }}"), &[]);
    assert!(both.stderr.contains("1 error in the annotations") && both.stderr.contains("2 errors outside `p`"));
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let (_, writer) = io::pipe().unwrap();
    let mut command = command(&models(), &["run", "explore/big_numbers.cqsl", "--trace"]);
    command.stdout(writer);
    let output = output(command);
    assert_eq!((output.status, output.stderr.as_str()), (0, ""));
}

#[test]
fn many_runs_take_a_scheduler_and_a_postexpectation() {
    let model = "program p() { { <1> := 1; } || { <1> := 2; } x := <1>; }";
    let json = |more: &[&str]| run("many", model, &[&["--heap=1=0", "--runs=400", "--json"], more].concat()).json();
    for post in ["--post=[x == 2]", "--post=[1 |-> 2]"] {
        let turns = json(&[post, "--scheduler=round-robin"]);
        assert_eq!((&turns["scheduler"], &turns["mean"]["low"]), (&json!("round-robin"), &json!("1")));
        assert!((0.98..0.99).contains(&turns["interval"]["low"].as_f64().unwrap()), "{turns}");
        let random = json(&[post, "--cores=2"]);
        assert!((0.5..0.7).contains(&random["interval"]["high"].as_f64().unwrap()), "{random}");
        assert_eq!(random, json(&[post, "--cores=1", "--reference"]));
    }
    assert!(json(&[])["mean"].is_null());
    assert!(run("many", model, &["--heap=1=0", "--post=[x > 0] / 3"]).stdout.contains("postexpectation: 1/3"));
}

#[test]
fn a_heap_may_be_written_in_the_variables() {
    let model = "program p(z: int, n: int) { skip; }";
    let heap = |set: &str| {
        let flags = ["--set", set, "--heap", "z..z + n=-n, 2*z - n + 10=z*n", "--json"];
        run("heap-sums", model, &flags).json()["first_run"]["heap"].clone()
    };
    assert_eq!(heap("z=3,n=2"), json!({ "3": "-2", "4": "-2", "14": "6" }));
    assert_eq!(heap("z=3,n=0"), json!({ "16": "0" }));
}
