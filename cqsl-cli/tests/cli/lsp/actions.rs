//! Hints, and the edits that the server offers.

use super::client::{Client, assert_has};
use super::{COIN, STREAK, in_rust};
use crate::cqsl;
use serde_json::{Value, json};
use std::fs;

/// The text after the first action of this kind.
fn applied(client: &mut Client, file: &str, kind: &str) -> String {
    let mut params = client.about(file);
    params["context"]["only"] = json!([kind]);
    let actions = client.request("textDocument/codeAction", params)["result"].clone();
    assert!(actions[0].is_object(), "no action for {}: {:#?}", client.texts[file].clone(), client.errors(file));
    client.edited(file, &actions[0]["edit"]["changes"][client.uri(file)])
}

/// The text after a command has changed the file.
fn after(client: &Client, command: &[&str], file: &str) -> String {
    fs::write(client.folder.join(file), &client.texts[file]).unwrap();
    assert_eq!(cqsl(&client.folder, &[command, &[file]].concat()).status, 0);
    fs::read_to_string(client.folder.join(file)).unwrap()
}

#[test]
fn inferred_annotations_are_hints_and_are_written_as_annotate_writes_them() {
    let mut client = Client::new("hints", &[]);
    for (file, text) in [("a.cqsl", STREAK.replace('\n', "\r\n")), ("a.rs", in_rust(STREAK))] {
        client.write(file, &text);
        let hints = client.ask("inlayHint", file);
        assert_eq!(hints[0]["label"], "invariant [ok] * pow(p, n - i)");
        let up_to_hint = json!({ "start": { "line": 0, "character": 0 }, "end": hints[0]["position"] });
        assert!(client.covered(file, &up_to_hint).trim_end().ends_with("for i in 0..n"));

        let written = applied(&mut client, file, "refactor");
        assert_eq!(written, after(&client, &["annotate", "--write"], file));
        assert!(client.check(file, &written).is_empty());
        assert_eq!(client.ask("inlayHint", file), json!([]));
    }
}

/// Each has `«what is written→what the fix puts there»`.
const FIXES: [&str; 14] = [
    "fn f(größe: int) -> int { /* 𝄞 */ «gröse→größe» }",
    "program p() «ensure→ensures» [x == 1] { x := 1; }",
    "program p() ensures [count >= 0] { count := 0; «cuont→count» := 1; }",
    "program p() { x «=→:=» 1; }",
    "lemma l() { 1 «≤→<=» 2 }",
    "program p() requires 1«;→» ensures [x == 1] { x := 1; }",
    "program p() requires «?→1/3» ensures [x == 1] { { x := 1; } [1/3] { x := 0; } }",
    "total program p() mean x <= «?→2» { x := 2; }",
    "program p() requires «0.75→1/2» ensures [x == 1] { { x := 1; } [1/2] { x := 0; } }",
    "program p(b: bool) requires «3/4→1/2» * [b] ensures [x == 1] { { x := 1; } [1/2] { x := 0; } }",
    "pub «→total »program p(x: int) ensures 1 { while x > 0 invariant 1 decreases x up_to 3 { x := 0; } }",
    "#[budget(«1→10000000»)] lemma gap(x: int, y: int) { [0 < x < y] <= [2 <= y] }",
    "#[no_infer] program p(n: int) ensures [x == 0] {
        x := 0; while x != 0 || n < 10 invariant [x == 0]«→ within 2» { x := (x + 1) % 2; n += 1; } }",
    "#[no_infer] program p(n: int) ensures [x == 0] {
        x := 0; while x != 0 || n < 10 invariant ([x == 0]) within «2→3» { x := (x + 1) % 3; n += 1; } }",
];

#[test]
fn a_suggestion_is_applied() {
    let mut client = Client::new("fixes", &[]);
    let cases = FIXES.iter().enumerate().map(|(number, case)| {
        let [before, old, new, after] = case.split(['«', '→', '»']).collect::<Vec<_>>()[..] else {
            panic!("{case}")
        };
        (format!("{number}.cqsl"), [before, old, after].concat(), [before, new, after].concat())
    });
    let cases: Vec<_> = cases.collect();
    cases.iter().for_each(|(file, written, _)| client.write(file, written));
    for (file, _, fixed) in &cases {
        client.errors(file);
        assert_eq!(&applied(&mut client, file, "quickfix"), fixed);
    }
}

#[test]
fn advice_that_is_no_edit_gives_no_action() {
    let mut client = Client::new("advice", &[]);
    assert_has(&client.check("a.cqsl", "program p() { let x = 1; }")[0]["message"], "write `x := e;`");
    assert_eq!(client.ask("codeAction", "a.cqsl"), json!([]));
}

#[test]
fn formatting_is_that_of_fmt_and_keeps_to_the_macro() {
    let (mut client, untidy) = (Client::new("format", &[]), format!("// é𝄞\n{}", COIN.replace(" := ", ":=")));
    for (file, text) in [("a.cqsl", untidy.replace('\n', "\r\n")), ("a.rs", in_rust(&untidy).repeat(2))] {
        client.check(file, &text);
        let edits = client.ask("formatting", file);
        let formatted = client.edited(file, &edits);
        assert!(formatted.contains("x := 1;"));
        assert_eq!(formatted, after(&client, &["fmt"], file));
        assert!(edits.as_array().unwrap().iter().all(|edit| !client.covered(file, &edit["range"]).contains("fn")));
        if file == "a.rs" {
            assert_eq!(applied(&mut client, file, "source.format"), formatted);
        }
        client.write(file, &formatted);
        assert_eq!(client.ask("formatting", file), json!([]));
    }
    client.write("a.cqsl", "program  p( {");
    assert_eq!(client.ask("formatting", "a.cqsl"), Value::Null);
}
