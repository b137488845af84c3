//! Errors as the user types, and as imported files change.

use super::client::{Client, assert_has, position};
use super::{COIN, in_rust};
use serde_json::{Value, json};
use std::fs;

const USER: &str =
    "use \"parts/odds.cqsl\";\nprogram coin() requires 1/2 ensures [x == 1] { { x := 1; } [ODDS] { x := 0; } }";
const FAIR: &str = "pub const ODDS: prob = 1/2;";
const UNFAIR: &str = "pub const ODDS: prob = 1/3;";

fn codes(errors: &[Value]) -> Vec<&str> {
    errors.iter().map(|error| error["code"].as_str().unwrap()).collect()
}

#[test]
fn errors_of_names_come_before_those_of_proofs() {
    let mut client = Client::new("stages", &[]);
    let text = format!("{}fn f() -> int {{ /* é𝄞 */ größe }}", COIN.replace("requires 1/2", "requires 2/3"));
    for ending in ["\n", "\r\n"] {
        client.write("a.cqsl", &text.replace('\n', ending));
        let first = client.next(|message| message["method"] == "textDocument/publishDiagnostics");
        let first = first["params"]["diagnostics"].as_array().unwrap();
        assert_eq!(codes(first), ["invalid"]);
        assert_eq!(first[0]["range"]["start"], json!({ "line": 1, "character": 26 }));
        assert_eq!(client.covered("a.cqsl", &first[0]["range"]), "größe");

        let errors = client.errors("a.cqsl");
        assert_eq!(codes(&errors), ["refuted", "invalid"]);
        assert_eq!(client.covered("a.cqsl", &errors[0]["range"]), "2/3");
        assert_has(&errors[0]["message"], "\nhelp: the best constant");
        let related = &errors[0]["relatedInformation"][0];
        assert_has(&related["message"], "the right branch");
        assert_eq!(client.covered("a.cqsl", &related["location"]["range"]), "[1/2]");
    }
    client.close("a.cqsl");
    assert!(client.errors("a.cqsl").is_empty());
}

#[test]
fn the_unsaved_text_of_an_import_counts_until_it_is_closed() {
    let mut client = Client::new("unsaved", &[("parts/odds.cqsl", FAIR)]);
    assert!(client.check("a.cqsl", USER).is_empty());
    client.check("parts/odds.cqsl", UNFAIR);
    assert_eq!(codes(&client.errors("a.cqsl")), ["refuted"]);

    let broken = "\npub const ODDS: prob = /* 𝄞 */ half;";
    client.check("parts/odds.cqsl", broken);
    let error = &client.errors("a.cqsl")[0];
    assert_has(&client.covered("a.cqsl", &error["range"]).into(), "parts/odds.cqsl");
    let place = &error["relatedInformation"][0]["location"];
    assert_eq!(
        (&place["uri"], &place["range"]["start"]),
        (&client.uri("parts/odds.cqsl").into(), &position(broken, "half"))
    );

    client.close("parts/odds.cqsl");
    client.next(|message| message["params"]["uri"].as_str().is_some_and(|uri| uri.ends_with("/a.cqsl")));
    assert!(client.errors("a.cqsl").is_empty());
}

#[cfg(unix)]
#[test]
fn an_open_import_counts_under_another_name() {
    let mut client = Client::new("linked", &[("real/odds.cqsl", FAIR)]);
    std::os::unix::fs::symlink("real", client.folder.join("parts")).unwrap();
    client.write("real/odds.cqsl", UNFAIR);
    assert_eq!(codes(&client.check("a.cqsl", USER)), ["refuted"]);
}

#[test]
fn an_import_that_appears_or_changes_on_disk_is_noticed() {
    let mut client = Client::new("disk", &[("parts/odds.new", "")]);
    assert_has(&client.check("a.cqsl", USER)[0]["message"], "cannot read");
    for (text, expected) in [(UNFAIR, &["refuted"][..]), (FAIR, &[])] {
        fs::write(client.folder.join("parts/odds.new"), text).unwrap();
        fs::rename(client.folder.join("parts/odds.new"), client.folder.join("parts/odds.cqsl")).unwrap();
        client.next(|message| message["method"] == "textDocument/publishDiagnostics");
        assert_eq!(codes(&client.errors("a.cqsl")), expected);
    }
}

#[test]
fn in_rust_only_the_macro_is_checked() {
    let mut client = Client::new("rust", &[("parts/odds.cqsl", UNFAIR)]);
    client.check("src/plain.rs", "fn main() { let = ");
    assert!(client.seen.iter().all(|message| message["method"].is_null()));

    let template = "macro_rules! wrap { ($item:tt) => { cqsl::chpgcl! { $item } }; }";
    assert!(client.check("src/a.rs", &(in_rust(COIN) + template)).is_empty());
    assert_eq!(client.ask_at("hover", "src/a.rs", "main"), Value::Null);
    let errors = client.check("src/a.rs", &format!("fn half_typed( {{ ≤ \n{} \"", in_rust(USER)));
    assert_eq!(codes(&errors), ["refuted"]);
    assert_eq!(client.covered("src/a.rs", &errors[0]["range"]), "1/2");

    let errors = client.check("src/a.rs", &in_rust("lemma l() { 1 ≤ 2 }"));
    assert_eq!(client.covered("src/a.rs", &errors[0]["range"]), "≤");
    assert!(client.check("src/a.rs", "fn main() {}").is_empty());
}

#[test]
fn an_included_file_has_its_errors_at_the_macro() {
    let (mut client, rust) = (Client::new("include", &[]), "cqsl::chpgcl!(include \"m.cqsl\");");
    assert_has(&client.check("src/a.rs", rust)[0]["message"], "cannot read");
    client.check("m.cqsl", &COIN.replace("requires 1/2", "requires 2/3"));
    let errors = client.errors("src/a.rs");
    assert_eq!(codes(&errors), ["refuted"]);
    assert_eq!(client.covered("src/a.rs", &errors[0]["range"]), "chpgcl!(include \"m.cqsl\")");
    assert_eq!(client.covered("m.cqsl", &errors[0]["relatedInformation"][0]["location"]["range"]), "2/3");
    assert_eq!(client.ask_at("definition", "src/a.rs", "m.cqsl")["uri"], client.uri("m.cqsl"));
}
