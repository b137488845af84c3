//! Hovers, definitions and the outline.

use super::client::{Client, assert_has, position};
use super::{COIN, STREAK, in_rust};
use serde_json::Value;
use std::fs;

fn hover(client: &mut Client, file: &str, piece: &str) -> Value {
    client.ask_at("hover", file, piece)["contents"]["value"].clone()
}

#[test]
fn a_statement_shows_the_value_of_an_inferred_proof() {
    let mut client = Client::new("values", &[]);
    for (file, text) in [("a.cqsl", STREAK.to_owned()), ("a.rs", in_rust(STREAK))] {
        client.check(file, &text);
        assert_has(&hover(&mut client, file, "for i"), "pow(p, n)");
        assert_has(&hover(&mut client, file, "ok := false"), "```cqsl\n0\n```\n\nBefore this statement");
        assert_has(&hover(&mut client, file, "skip"), "[ok] * pow(p, n - ");
        assert_has(&hover(&mut client, file, "requires"), "**Proved**, with inferred annotations.");
    }
}

#[test]
fn a_fork_and_its_threads_show_their_values_with_what_they_share() {
    let mut client = Client::new("threads", &[]);
    client.check("a.cqsl", &fs::read_to_string(crate::models().join("accept/lossy_channel.cqsl")).unwrap());
    let (fork, read) = (hover(&mut client, "a.cqsl", "thread {"), hover(&mut client, "a.cqsl", "x2 := <"));
    assert_has(&fork, "pattern(y2, p, J)");
    assert_has(&read, "\nresource R1\n");
    assert_has(&read, "\nwhere R1 = buffers(z1, z2, k, J)");
}

#[test]
fn a_claim_is_called_proved_only_if_it_is() {
    let mut client = Client::new("claims", &[]);
    client.check("a.cqsl", COIN);
    let shown = hover(&mut client, "a.cqsl", "coin");
    for piece in ["program coin()\n    requires 1/2", "The claim in words: ", "probability at least", "**Proved.**"] {
        assert_has(&shown, piece);
    }
    client.check("a.cqsl", &COIN.replace("requires 1/2", "requires 2/3"));
    assert_has(&hover(&mut client, "a.cqsl", "coin"), "**Not proved.**");
    assert_has(&hover(&mut client, "a.cqsl", "[1/2]"), "0.5\n```\n\n**The proof is not complete**");
    client.check("a.cqsl", &format!("{COIN} lemma wrong() {{ 2 <= 1 }}"));
    assert_has(&hover(&mut client, "a.cqsl", "coin"), "**Not proved** while the model has errors.");
}

#[test]
fn a_comment_stays_text() {
    let mut client = Client::new("markdown", &[]);
    client.write(
        "a.cqsl",
        &format!("/// 1. <b>*x*</b> ![i](j) &lt; `a * b`.\n{COIN}/// ```\n/// # h\nconst ONE: int = 1;"),
    );
    assert_has(&hover(&mut client, "a.cqsl", "coin"), r"1\. \<b\>\*x\*\<\/b\> \!\[i\]\(j\) \&lt; `a * b`.");
    assert_has(&hover(&mut client, "a.cqsl", "ONE"), r"\`\`\` \# h");
}

const NAMES: &str = "\
use std::lock;
use \"lib.cqsl\";
const MOST: int = 3;
#[no_infer] pub(crate) program first(n: int) ensures [all k in 0..n { k >= 0 }] * [all k in 0..2 { k < 2 }] {
    /* 𝄞 */ größe := twice(n) + MOST;
    größe := größe + 1;
    l := new_lock();
}
program broken(n: int) { y := n + unknown; first(y); }
theorem about on first ensures [größe > 0] by zero;
";

#[test]
fn a_name_leads_to_its_definition() {
    let library = "// é\r\nfn hidden() -> int { 1 } /* 𝄞 */ pub fn twice(x: int) -> int { 2 * x }";
    let mut client = Client::new("definition", &[("lib.cqsl", library)]);
    client.write("a.cqsl", NAMES);
    for (used, defined) in [
        ("MOST;", "MOST:"),
        ("n) +", "n: int) ensures"),
        ("k >= 0", "k in 0..n"),
        ("k < 2", "k in 0..2"),
        ("größe := größe", "größe := twice"),
        ("n + unknown", "n: int) { y"),
        ("first(y)", "first(n"),
        ("größe > 0", "größe := twice"),
    ] {
        assert_eq!(client.ask_at("definition", "a.cqsl", used)["range"]["start"], position(NAMES, defined), "{used}");
    }
    assert_eq!(client.ask_at("definition", "a.cqsl", "unknown"), Value::Null);
    assert_eq!(client.ask_at("definition", "a.cqsl", "lib.cqsl")["uri"], client.uri("lib.cqsl"));
    let twice = client.ask_at("definition", "a.cqsl", "twice");
    assert_eq!(
        (&twice["uri"], &twice["range"]["start"]),
        (&client.uri("lib.cqsl").into(), &position(library, "twice"))
    );

    let part = client.ask_at("definition", "a.cqsl", "new_lock");
    assert_has(&part["uri"], "/cli-cache/std/lock.cqsl");
    let copy = fs::read_to_string(concat!(env!("CARGO_TARGET_TMPDIR"), "/cli-cache/std/lock.cqsl")).unwrap();
    assert_eq!(part["range"]["start"], position(&copy, "new_lock"));
}

#[test]
fn the_outline_has_each_item_whole() {
    let mut client = Client::new("outline", &[("lib.cqsl", "pub fn twice(x: int) -> int { 2 * x }")]);
    client.write("a.rs", &in_rust(NAMES));
    let symbols = client.ask("documentSymbol", "a.rs");
    let covered = |key: &str| -> Vec<_> {
        symbols.as_array().unwrap().iter().map(|symbol| client.covered("a.rs", &symbol[key])).collect()
    };
    assert_eq!(covered("selectionRange"), ["MOST", "first", "broken", "about"]);
    assert_eq!(covered("range").join("\n"), NAMES[NAMES.find("const").unwrap()..].trim_end());
}
