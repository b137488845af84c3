//! What `cqsl explore` answers besides the `wlp`.

use crate::{cqsl, folder, models, words};
use cqsl_runtime::{BigRational, ToPrimitive, ratio};
use serde_json::{Value, json};

fn number(value: &Value) -> BigRational {
    value.as_str().unwrap().parse().unwrap()
}

/// The exit status and the JSON for a program with this body.
fn explore(name: &str, body: &str, flags: &str) -> (i32, Value) {
    let folder = folder(&format!("questions-{name}"), &[("it.cqsl", &format!("program it() {{ {body} }}"))]);
    let output = cqsl(&folder, &words(&format!("explore it.cqsl {flags} --json")));
    (output.status, output.json())
}

const LARGEST: &str = "explorer/zeroconf.cqsl";

#[test]
fn every_measure_has_its_value() {
    check_measures(|row| !row.starts_with(LARGEST), 10);
}

#[test]
#[ignore = "takes longer than all the others together, so `.ci/run` runs it"]
fn the_measure_of_the_largest_model_has_its_value() {
    check_measures(|row| row.starts_with(LARGEST), 1);
}

fn check_measures(is_wanted: fn(&str) -> bool, at_least: usize) {
    let table = std::fs::read_to_string(models().join("measures.tsv")).unwrap();
    let rows: Vec<_> = table.lines().skip(1).filter(|row| is_wanted(row)).collect();
    assert!(rows.len() >= at_least);
    for row in rows {
        let [model, flags, key, value] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let output = cqsl(&models(), &words(&format!("explore {model} {flags} --json")));
        let found = key.split('.').fold(output.json(), |inner, name| inner[name].clone());
        assert_eq!(output.status, 0, "{row}");
        if value.contains('.') {
            assert!((number(&found).to_f64().unwrap() - value.parse::<f64>().unwrap()).abs() <= 1e-9, "{row}");
        } else {
            assert_eq!(found, value, "{row}");
        }
    }
}

#[test]
fn a_deadlock_shows_the_line_of_each_thread() {
    let found = cqsl(&models(), &words("explore explorer/deadlock.cqsl --trace --json")).json();
    let threads = json!([{ "thread": 1, "file": null, "line": 5 }, { "thread": 2, "file": null, "line": 9 }]);
    assert_eq!((&found["stuck_run"]["threads"], &found["worst_run"]), (&threads, &Value::Null));
    let text = cqsl(&models(), &words("explore explorer/deadlock.cqsl --trace")).stdout;
    assert!(text.contains("thread 2 is stuck on line 9") && !text.contains("no bad run"), "{text}");

    let (_, found) = explore("members", "x := 0; thread i in 0..3 {\nawait x < 2 { x := x + 1; } }", "--trace");
    assert_eq!((&found["stuck"], found["stuck_run"]["threads"].as_array().unwrap().len()), (&json!("1"), 1));
}

#[test]
fn each_form_of_counter_has_its_mean() {
    let flip = "{ d := 1; } [1/4] { skip; }";
    for (body, mean, least, greatest) in [
        (&*format!("n := 5; while d == 0 {{ n := n + 1; {flip} }}"), "n", "9", "9"),
        (&format!("atomic {{ n := n + 1; while d == 0 {{ n := n + 2; {flip} }} }}"), "n", "9", "9"),
        (&format!("while d == 0 {{ n := n + 1; m := 3 + m; {flip} }}"), "'n / 3 + 2 * m + d'", "79/3", "79/3"),
        (&format!("thread i in 0..3 {{ while d == 0 {{ n := n + 1; {flip} }} }} n := n + 1;"), "n", "13", "13"),
        ("x := any(1..=3); n := n + x;", "n", "1", "3"),
        // The poll may pass its test once more, but then the counter must not be lost.
        ("{ while x == 0 { atomic { if x == 1 { n := n + 1; } } } } || { x := 1; }", "n", "0", "1"),
        // These are no counters.
        ("n := n + 5; { n := 1; } [1/2] { skip; }", "n", "3", "3"),
        ("{ n := n + 5; } || { n := 1; }", "n", "1", "6"),
        ("x := uniform(1..=2); n := n - x; n := n + 2;", "n", "1/2", "1/2"),
        ("x := uniform(1..=2); n := n + x;", "'n - 1'", "1/2", "1/2"),
        ("x := uniform(1..=2); n := n + x;", "'n * n'", "5/2", "5/2"),
        ("x := uniform(1..=2); n := n + x;", "n --post 'n / 2'", "3/2", "3/2"),
    ] {
        let (status, found) = explore("counters", body, &format!("--mean {mean}"));
        assert_eq!(
            (status, &found["mean"]["least"], &found["mean"]["greatest"]),
            (0, &json!(least), &json!(greatest)),
            "{body}"
        );
    }
}

#[test]
fn a_counter_takes_no_states() {
    let body = |count: &str| format!("while x < 9 {{ {count} {{ x := x + 1; }} [1/2] {{ skip; }} }}");
    let (counted, plain) = (explore("with", &body("n := n + x;"), "--mean n").1, explore("without", &body(""), "").1);
    assert_eq!((&counted["states"], &counted["mean"]["least"]), (&plain["states"], &json!("72")));
}

#[test]
fn a_mean_that_does_not_exist_says_why() {
    for (last, cause) in [("abort", "abort"), ("diverge", "stuck")] {
        let (status, found) = explore("undefined", &format!("n := 1; {{ {last}; }} [1/2] {{ skip; }}"), "--mean n");
        assert_eq!((status, &found["mean"]["undefined"], &found["mean"]["least"]), (0, &json!(cause), &Value::Null));
    }
    let gamble = "{ while d == 0 { { n := n + 1; } [1/2] { n := n - 1; } } } || { d := 1; }";
    let (status, found) = explore("undefined", gamble, "--mean n --max-states 200");
    assert_eq!((status, &found["mean"]["undefined"]), (1, &json!("unbounded")));
}

#[test]
fn a_mean_may_be_negative() {
    let flip = "{ d := 1; } [1/4] { skip; }";
    let bet = "{ n := n + 1; } [1/3] { n := n - 1; }";
    for (body, mean, least, greatest) in [
        ("n := n - 1;", "n", "-1", "-1"),
        ("x := any(-3..=2); y := uniform(0..=1);", "'x * x * x / 2 - y'", "-14", "7/2"),
        (&*format!("n := 5; while d == 0 {{ n := n + 1; {flip} }}"), "'n - 20'", "-11", "-11"),
        (&format!("x := any(1..=2); while d == 0 {{ n := n - x; {flip} }}"), "'n + 3 * x'", "-2", "-1"),
        (&format!("while d == 0 {{ n := n + 1; m := m + 3; {flip} }}"), "'n - m + d'", "-7", "-7"),
        (&format!("while d == 0 {{ {bet} {flip} }}"), "n", "-4/3", "-4/3"),
        (&format!("x := any(1..=2); while d == 0 {{ n := n + x; n := n - 3; {flip} }}"), "n", "-8", "-4"),
        // The scheduler has a say in both the gains and the losses.
        ("x := any(1..=2); n := n + 2 * x; n := n - 3 * x;", "n", "-2", "-1"),
        ("{ while d == 0 { n := n + 1; n := n - 1; } } || { d := 1; }", "n", "0", "0"),
        ("{ while d == 0 { n := n - 1; } } || { d := 1; }", "n", "-inf", "0"),
        ("{ n := n + 2; while d == 0 { n := n - 1; } } || { d := 1; }", "n", "-inf", "2"),
    ] {
        let (status, found) = explore("negative", body, &format!("--mean {mean} --max-states 500"));
        let means = (&found["mean"]["least"], &found["mean"]["greatest"]);
        assert_eq!((status, means), (0, (&json!(least), &json!(greatest))), "{body}");
    }
    let text = cqsl(&models(), &words("explore explorer/losses.cqsl --mean r")).stdout;
    assert!(text.contains("least mean: -100\ngreatest mean: -100\n"), "{text}");
}

#[test]
fn a_mean_that_is_cut_off_has_a_bound_only_where_the_rest_cannot_undo_it() {
    let drift = |mean: &str| {
        cqsl(&models(), &words(&format!("explore explorer/drift.cqsl --set n=5 --max-states 300 --mean {mean}"))).stdout
    };
    assert!(drift("t").contains("least mean: at least 10.83"), "{}", drift("t"));
    assert!(drift("-t").contains("greatest mean: at most -10.83"), "{}", drift("-t"));
    // Only a run that is not explored loses anything, but it loses more than the others gain.
    let climb = "while d == 0 && x < 200 { n := n + 1; x := x + 1; { d := 1; } [1/100] { skip; } }";
    for loss in ["n := n - 9000;", "y := 0 - 9000; n := n + y;", "y := new(-9000); z := <y>; n := n + z;"] {
        let body = format!("{climb} if x == 200 {{ {loss} }}");
        assert!(number(&explore("undone", &body, "--mean n").1["mean"]["greatest"]) < ratio(0, 1));
        let (status, found) = explore("undone", &body, "--mean n --max-states 50");
        assert_eq!((status, &found["mean"]["greatest_bounds"]), (1, &json!({ "lower": "-inf", "upper": "inf" })));
    }
}

#[test]
fn a_mean_that_is_counted_in_a_callee_refutes_a_claim() {
    let output = cqsl(&models(), &words("check explorer/resent.cqsl"));
    assert!(output.status == 1 && output.stderr.contains("the greatest mean is at least"), "{}", output.stderr);
}

#[test]
fn a_precision_is_met_where_iteration_would_stall() {
    let walk = "x := 1; while 0 < x < 500 { n := n + 1; { x := x + 1; } [1/2] { x := x - 1; } }";
    let (status, found) = explore("precision", walk, "--post '[x > 0]' --mean n --precision 1e-9");
    assert_eq!((status, &found["complete"], &found["wlp"]), (0, &json!(true), &Value::Null));
    for (bounds, truth) in [(&found["wlp_bounds"], ratio(1, 500)), (&found["mean"]["least_bounds"], ratio(499, 1))] {
        let (lower, upper) = (number(&bounds["lower"]), number(&bounds["upper"]));
        assert!(lower <= truth && truth <= upper && upper - lower <= ratio(1, 1_000_000_000), "{bounds}");
    }
    for flag in ["--precision 0", "--precision -1", "--precision 1/0", "--precision x", "--time-limit -1", "--mean z"] {
        assert_eq!(cqsl(&models(), &words(&format!("explore explorer/deadlock.cqsl {flag}"))).status, 2, "{flag}");
    }
}

#[test]
fn a_time_limit_gives_bounds() {
    let (status, found) =
        explore("time", "while x >= 0 { { x := x + 1; } [2/3] { x := x - 1; } }", "--post 0 --time-limit 0");
    assert_eq!((status, &found["limit"], &found["wlp"]), (1, &json!("time"), &Value::Null));
    assert!((number(&found["wlp_bounds"]["lower"])..=number(&found["wlp_bounds"]["upper"])).contains(&ratio(1, 2)));
}

#[test]
fn only_a_division_by_zero_that_a_run_makes_is_warned_of() {
    let lines = "x := uniform(0..=1);\ny := div(1, x);\nif x != 0 { y := 1 % x; }\nif x == 2 { y := div(1, 0); }\n{ skip; } [x / 0] { skip; }";
    let expected = json!([{ "file": null, "line": 2 }, { "file": null, "line": 5 }]);
    assert_eq!(explore("zero", lines, "").1["zero_divisions"], expected);
    // A family whose bounds are computed has no flat code.
    assert_eq!(explore("zero", &format!("{lines} thread i in 0..x {{ skip; }}"), "").1["zero_divisions"], expected);
    let folder = folder("questions-warning", &[("it.cqsl", "program it(n: int) {\nx := 5 % n; }")]);
    assert!(cqsl(&folder, &words("explore it.cqsl --set n=0")).stderr.contains("a run divides by zero on line 2"));
}
