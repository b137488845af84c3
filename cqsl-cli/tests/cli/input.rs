//! Files as editors save them, and values as people type them.

use crate::{cqsl, folder};
use std::fs;

const MODEL: &str = "// Größe
/// Café.
program coin() requires 1/2 ensures [x == 1] {
    { x := 1; } [1/2] { x := 0; } // é
}
";

fn variants(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    vec![
        ("mark and CRLF", marked.clone().into()),
        ("CR", text.replace('\n', "\r").into()),
        ("CR CR LF", text.replace('\n', "\r\r\n").into()),
        ("Ctrl-Z", format!("{text}\u{1a}").into()),
        ("tabs", text.replace("    ", "\t").into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16LE without a mark", utf16(text, u16::to_le_bytes)),
        ("UTF-16BE without a mark", utf16(text, u16::to_be_bytes)),
        ("UTF-32", marked.chars().flat_map(|character| u32::from(character).to_le_bytes()).collect()),
        ("Latin-1", text.chars().map(|character| character as u8).collect()),
    ]
}

#[test]
fn every_encoding_gives_the_same_verdict_and_line() {
    let folder = folder("encodings", &[("includes.rs", "chpgcl!(include \"m.cqsl\");"), ("Cargo.toml", "")]);
    let faulty = format!("{MODEL}lemma wrong() {{ 1 <= 0 }}\n");
    let inline = format!("chpgcl! {{ {faulty} }}");
    for (written, checked, text) in
        [("m.cqsl", "m.cqsl", &faulty), ("m.cqsl", "includes.rs", &faulty), ("m.RS", "m.RS", &inline)]
    {
        for (name, bytes) in variants(text) {
            fs::write(folder.join(written), bytes).unwrap();
            let report = cqsl(&folder, &["check", checked, "--json"]).json();
            let errors = report["errors"].as_array().unwrap();
            let errors: Vec<_> = errors.iter().map(|it| (it["kind"].as_str(), it["line"].as_u64())).collect();
            assert_eq!(errors, [(Some("refuted"), Some(6))], "{name} in {checked}");
        }
    }
}

#[test]
fn a_code_page_in_code_is_not_guessed() {
    let folder = folder("code-page", &[("m.cqsl", "")]);
    fs::write(folder.join("m.cqsl"), b"// \xe9\npred a(caf\xe9: int) { 1 }").unwrap();
    let error = &cqsl(&folder, &["check", "m.cqsl", "--json"]).json()["errors"][0];
    assert_eq!((&error["line"], &error["message"]), (&2.into(), &"this character is not valid Unicode".into()));
}

#[test]
fn a_saved_schedule_survives_every_encoding() {
    let folder = folder("schedule-encodings", &[("m.cqsl", MODEL)]);
    assert_eq!(cqsl(&folder, &["explore", "m.cqsl", "--save-run", "saved"]).status, 0);
    for (name, bytes) in variants(&fs::read_to_string(folder.join("saved")).unwrap()) {
        fs::write(folder.join("variant"), bytes).unwrap();
        let replay = cqsl(&folder, &["run", "m.cqsl", "--schedule", "variant", "--json"]).json();
        assert_eq!(replay["first_run"]["probability"], "1/2", "{name}");
    }
}

const VALUES: &str = "program p(k: int, q: prob, J: set) ensures q * [k == -2 && 3 in J] * [1 |-> 0, 0, -1] {}";

#[test]
fn values_take_spaces_decimals_and_negative_numbers() {
    let folder = folder("typed-values", &[("m.cqsl", VALUES)]);
    for (set, heap) in [
        (" k = -2 , q = 0.25 , J = set( 1, 3 ) ", " 1 ..= 2 = 0 , 3 = -1 "),
        ("J=0..=3 k=-2.0 q=1 / 4", "3=-1 1..=2=0"),
        ("k=−2 J={1, 3} q=2.5e-1,", "1 = 0 2 = 0 3 = - 1"),
    ] {
        let found = cqsl(&folder, &["explore", "m.cqsl", "--set", set, "--heap", heap, "--json"]).json();
        assert_eq!(found["wlp"], "1/4", "{set}; {heap}");
    }
}

#[test]
fn a_wrong_value_is_named() {
    let folder = folder("wrong-values", &[("m.cqsl", VALUES)]);
    for (flag, text, message) in [
        ("--set", "q=0,25", "for a decimal, write `q=0.25`"),
        ("--set", "k=1 000", "`1 000` is not an integer"),
        ("--set", "k=0.5", "`0.5` is not an integer"),
        ("--set", "q=1e999999", "`1e999999` is not a number"),
        ("--heap", "-1=0", "the address -1 is not above 0"),
        ("--heap", "1=0.5", "`0.5` is not an integer"),
    ] {
        let output = cqsl(&folder, &["explore", "m.cqsl", flag, text]);
        assert!(output.status == 2 && output.stderr.contains(message), "{text}: {}", output.stderr);
    }
}

#[test]
fn an_array_is_a_list_with_or_without_indices() {
    let model =
        "program p(k: int) for (A: array) requires 0 ensures [A[-1] == 0 && A[0] == 3 && A[2] == -4 && k == 1] {}";
    let folder = folder("array-values", &[("m.cqsl", model)]);
    let explore = |set| cqsl(&folder, &["explore", "m.cqsl", "--set", set, "--json"]);
    for set in ["A=[3,1,-4],k=1", "A = [ 3, 1, -4, ] k=1", "k=1 A=[2: -4, 0: 3]", "A=[-1:0,3,0,-4] k=1"] {
        assert_eq!(explore(set).json()["wlp"], "1", "{set}");
    }
    for set in ["A=[],k=1", "A=[-4,1,3],k=1"] {
        assert_eq!(explore(set).json()["wlp"], "0", "{set}");
    }
    for (set, message) in [
        ("A=set(1)", "`set(1)` is not an array"),
        ("A=[1,0:2]", "the index 0 is given twice"),
        ("A=[1,,2]", "is not an integer"),
        ("A=[0.5]", "`0.5` is not an integer"),
    ] {
        let output = cqsl(&folder, &["explore", "m.cqsl", "--set", set]);
        assert!(output.status == 2 && output.stderr.contains(message), "{set}: {}", output.stderr);
    }
}
