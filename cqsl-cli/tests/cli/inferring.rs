//! What a user sees of inference: marks, errors, switches and the cache.

use crate::{command, cqsl, folder, output};
use serde_json::{Value, json};
use std::fs;

const RETRY: &str = "program retry(n: int, p: prob) where n >= 0 requires 1 - pow(1 - p, n) ensures [ok] {
    ok := false; tries := 0;
    while !ok && tries < n
    { tries += 1; { ok := true; } [p] { skip; } }
}
";
const COIN: &str = "program coin() requires 1/2 ensures [x == 1] {\n    { x := 1; } [1/2] { x := 0; }\n}\n";

fn checked(name: &str, model: &str) -> Value {
    cqsl(&folder(name, &[("m.cqsl", model)]), &["check", "--json", "--no-cache", "m.cqsl"]).json()
}

fn each(list: &Value, key: &str) -> Value {
    list.as_array().unwrap().iter().map(|it| it[key].clone()).collect()
}

#[test]
fn only_inferred_proofs_are_marked() {
    let root = folder("inferring-marks", &[("m.cqsl", &format!("{RETRY}{COIN}"))]);
    let result = cqsl(&root, &["check", "--json", "m.cqsl"]).json();
    assert_eq!((each(&result["claims"], "inferred"), &result["warnings"]), (json!([true, false]), &json!([])));
    let text = cqsl(&root, &["report", "m.cqsl", "-o", "page.html"]).stdout;
    assert!(text.contains("program retry (proof inferred)\n") && text.contains("program coin\n"), "{text}");
    let page = fs::read_to_string(root.join("page.html")).unwrap();
    let marked: Vec<&str> = page.lines().filter(|line| line.contains("<span class=inferred>inferred")).collect();
    assert!(marked.len() == 1 && marked[0].contains("<span class=number>3</span>while"), "{marked:?}");
    assert!(page.matches("proof inferred").count() == 1 && page.contains("<span class=number>7</span>"));
    assert_eq!(cqsl(&root, &["report", "m.cqsl", "-o", "page.html", "--no-infer"]).status, 1);
}

#[test]
fn the_attribute_turns_it_off_for_its_item() {
    let result = checked("inferring-off", &format!("{RETRY}#[no_infer] {}", RETRY.replace("retry", "other")));
    assert_eq!((each(&result["errors"], "line"), each(&result["errors"], "kind")), (json!([8]), json!(["invalid"])));
}

#[test]
fn a_theorem_needs_no_proof() {
    let theorems =
        "theorem soon on retry for (k: int) where 0 <= k <= n requires 1 - pow(1 - p, k) ensures [ok && tries <= k];
        theorem cheap on retry where p > 0 mean tries <= 1 / p;";
    let result = checked("inferring-theorems", &format!("{RETRY}{theorems}"));
    assert_eq!(each(&result["claims"], "name"), json!(["retry", "soon", "cheap"]));
}

#[test]
fn the_proof_of_a_theorem_keeps_the_by_of_a_call() {
    let model = "program flip() -> h for (win: prob) requires win / 2 ensures [h] * win { { h := true; } [1/2] { h := false; } }
        program one() requires 1/2 ensures [a] { a := flip() by flip(win = 1); }
        theorem less on one requires 1/3 ensures [a];";
    assert_eq!(checked("inferring-by", model)["verdict"], "proved");
}

#[test]
fn a_false_theorem_is_blamed_with_a_run_of_the_program() {
    let result = checked("inferring-false", &format!("{RETRY}theorem bold on retry where n >= 1 ensures [ok];"));
    let errors = &result["errors"];
    assert_eq!((each(errors, "line"), each(errors, "kind")), (json!([6]), json!(["refuted"])));
    let notes = errors[0]["notes"].to_string();
    assert!(notes.contains("line 4    choose right") && !notes.contains("line 6"), "{notes}");
}

#[test]
fn the_other_errors_and_warnings_are_those_of_the_written_text() {
    let rest =
        format!("{}program none(a: int) requires [a |-> 1] ** [a |-> 1] {{ skip; }}", COIN.replacen("1/2", "2/3", 1));
    let alone = checked("inferring-alone", &format!("{}{rest}", "\n".repeat(RETRY.lines().count())));
    let after = checked("inferring-after", &format!("{RETRY}{rest}"));
    assert!(alone["errors"].to_string().contains("line 7") && alone["warnings"][0]["line"] == 9, "{alone}");
    assert_eq!((&after["errors"], &after["warnings"]), (&alone["errors"], &alone["warnings"]));
}

#[test]
fn a_question_mark_is_answered() {
    let model = format!(
        "{}{}total program tries(p: prob) where p > 0 mean n <= ? {{ n := 0; loop {{ n += 1; {{ break; }} [p] {{ skip; }} }} }}",
        RETRY.replace("1 - pow(1 - p, n)", "?"),
        COIN.replacen("1/2", "?", 1)
    );
    let helps = json!(["write `requires 1 - pow(1 - p, n)`", "write `requires 0.5`", "write `<= 1 / p`"]);
    assert_eq!(each(&checked("inferring-holes", &model)["errors"], "help"), helps);
}

#[test]
fn no_hint_changes_a_verdict() {
    let bold = RETRY.replace("where n >= 0", "where n >= 0 && p < 1").replace("1 - pow(1 - p, n)", "1");
    let root = folder("inferring-hints", &[("true.cqsl", RETRY), ("false.cqsl", &bold)]);
    let check = |file: &str| {
        let mut check = command(&root, &["check", file]);
        check.env("CQSL_CACHE_DIR", root.join("cache"));
        output(check)
    };
    let first = check("true.cqsl").stdout;
    let entries = fs::read_dir(root.join("cache")).unwrap().map(|entry| entry.unwrap().path());
    let mut entries = entries.map(|path| (fs::read(&path).unwrap(), path));
    let (entry, path) = entries.find(|it| it.0.windows(12).any(|part| part == b"annotations\xff")).unwrap();
    // The content follows the key and one byte. Its offsets count from the program's name.
    let key = &entry[..entry.iter().rposition(|byte| *byte == 0xff).unwrap() + 2];
    let at = |part: &str| RETRY.find(part).unwrap() - "program ".len();
    let edit = |start: usize, length: usize, text: &str| format!("{start} {} 0 5 {text}\0", start + length);
    let head = at("\n    { tries");

    fs::write(
        &path,
        [key, edit(head, 0, " invariant max([ok], 1 - pow(1 - p, n - tries)) * [n > -77]").as_bytes()].concat(),
    )
    .unwrap();
    assert!(obligations(&root).contains("-77"), "a good hint is not used");
    for hint in [
        edit(head, 0, " invariant 1"),
        edit(head, 0, " invariant 0") + &edit(at("1 - pow"), 1, "0 * 1 + 0 * 1") + &edit(at(" - pow"), 3, " * "),
        edit(head, 0, " invariant [ok]") + &edit(at("false"), 5, "true"),
        edit(head, 0, " invariant [ok] {} } fn f() -> int { ("),
        edit(0, RETRY.len() - 8, "x() {}"),
        edit(1 << 62, 7, "é") + "-3 -8 9 1 \"\0",
        "nonsense".to_owned(),
    ] {
        fs::write(&path, [key, hint.as_bytes()].concat()).unwrap();
        let again = check("true.cqsl");
        assert_eq!((again.stdout, again.stderr), (first.clone(), String::new()), "{hint}");
    }
    assert!(check("false.cqsl").stderr.contains("this claim is false"));
}

fn obligations(root: &std::path::Path) -> String {
    let mut check = command(root, &["check", "--json", "true.cqsl"]);
    check.env("CQSL_CACHE_DIR", root.join("cache"));
    output(check).json()["obligations"].to_string()
}
