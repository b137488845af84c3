//! Models of several files.

use crate::{cqsl, folder};
use serde_json::json;
use std::fs;

const COIN: &str = "// A coin.
pub const P: prob = 1/3;
pub program coin() requires P ensures [x == 1] {
    { x := 1; } [P] { x := 0; } // The flip.
}";

const MAIN: &str = r#"use "coin.cqsl";
const SIDES: int = 4;
program die() requires 1 / SIDES ensures [face == 0] { face := uniform(0..SIDES); }"#;

#[test]
fn check_lists_the_main_claims_and_sums_up_the_others() {
    let folder = folder("imports-check", &[("main.cqsl", MAIN), ("coin.cqsl", COIN)]);
    let text = cqsl(&folder, &["check", "main.cqsl"]).stdout;
    assert!(text.starts_with("proved program die\n") && !text.contains("program coin"), "{text}");
    assert!(text.contains("\nproved 1 claim in coin.cqsl\nok: 2 claims proved"), "{text}");

    let object = cqsl(&folder, &["check", "main.cqsl", "--json"]).json();
    assert_eq!(object["claims"].as_array().unwrap().len(), 1);
    let (import, last) = (&object["imports"][0], object["obligations"].as_array().unwrap().last().unwrap());
    assert_eq!([&import["file"], &import["claims"][0]["name"], &last["file"]], ["coin.cqsl", "coin", "coin.cqsl"]);
}

#[test]
fn an_error_names_the_imported_file_everywhere() {
    let wrong = COIN.replace("requires P", "requires 2 * P");
    let folder = folder("imports-error", &[("main.cqsl", MAIN), ("coin.cqsl", &wrong)]);
    let drawn = cqsl(&folder, &["check", "main.cqsl"]);
    assert!(drawn.status == 1 && drawn.stderr.contains("--> coin.cqsl:3:29"), "{}", drawn.stderr);
    assert!(drawn.stderr.contains("3 | pub program coin() requires 2 * P"), "{}", drawn.stderr);

    let error = &cqsl(&folder, &["check", "main.cqsl", "--json"]).json()["errors"][0];
    assert_eq!(json!([error["kind"], error["file"], error["line"]]), json!(["refuted", "coin.cqsl", 3]));

    assert_eq!(cqsl(&folder, &["report", "main.cqsl", "-o", "page.html"]).status, 1);
    let page = fs::read_to_string(folder.join("page.html")).unwrap();
    for part in ["refuted, line 3 of coin.cqsl:", "In <code>coin.cqsl</code>", "The flip.", "SIDES = 4"] {
        assert!(page.contains(part), "{part}");
    }
    assert_eq!(cqsl(&folder, &["report", "main.cqsl", "-o", "coin.cqsl"]).status, 2);
}

#[test]
fn an_error_is_drawn_in_each_file_that_it_speaks_of() {
    let files =
        [("main.cqsl", "use \"f.cqsl\";\nconst N: int = f();"), ("f.cqsl", "\n\n\npub fn f(n: int) -> int { n }")];
    let drawn = cqsl(&folder("imports-related", &files), &["check", "main.cqsl"]).stderr;
    for part in ["--> main.cqsl:2:16", "::: f.cqsl:4:8", "4 | pub fn f(n: int)", "declared here"] {
        assert!(drawn.contains(part), "{drawn}");
    }
}

#[test]
fn an_imported_program_is_picked_only_by_name() {
    let folder = folder("imports-explore", &[("main.cqsl", MAIN), ("coin.cqsl", COIN)]);
    let wlp =
        |more: &[&str]| cqsl(&folder, &[&["explore", "main.cqsl", "--json"], more].concat()).json()["wlp"].clone();
    assert_eq!(wlp(&[]), "1/4");
    assert_eq!(wlp(&["--post", "P * [face < SIDES - 1]"]), "1/4");
    assert_eq!(wlp(&["--program", "coin"]), "1/3");
}

#[test]
fn in_rust_a_path_starts_at_the_manifest() {
    let rust = format!("chpgcl! {{ {MAIN} }}\nchpgcl!(include \"models/main.cqsl\");");
    let files = [
        ("Cargo.toml", ""),
        ("src/lib.rs", &rust),
        ("coin.cqsl", COIN),
        ("models/main.cqsl", MAIN),
        ("models/coin.cqsl", COIN),
    ];
    let object = cqsl(&folder("imports-rust", &files), &["check", "src/lib.rs", "--json"]).json();
    let file = |index: usize| object["imports"][index]["file"].as_str().unwrap().replace('\\', "/");
    assert_eq!([file(0), file(1)], ["coin.cqsl", "models/coin.cqsl"]);
    assert_eq!(object["verdict"], "proved");
}

#[test]
fn aborts_traces_and_limits_name_the_imported_file() {
    let main = "use \"part.cqsl\";\nprogram main() { open(7); }\nprogram large() { grow(); }";
    let part = "use std::lock;\n\npub program open(l: int) { release(l); }\npub program grow() { n := 2000000; x := pow(2, n); }";
    let folder = folder("imports-run", &[("main.cqsl", main), ("part.cqsl", part)]);
    let run = |more: &[&str]| cqsl(&folder, &[&["run", "main.cqsl", "--program", "main", "--trace"], more].concat());
    let library = include_str!("../../../cqsl-syntax/library/lock.cqsl");
    let line = 1 + library.lines().position(|line| line.starts_with("pub program release")).unwrap();

    let text = run(&[]).stdout;
    assert!(text.contains(&format!("aborted on line {line} of std::lock: ")), "{text}");
    assert!(text.contains("(in release from line 3 of part.cqsl, in open from line 2)"), "{text}");
    let object = &run(&["--json"]).json()["first_run"];
    let files: Vec<_> = object["trace"].as_array().unwrap().iter().map(|step| step.get("file")).collect();
    assert_eq!(json!(files), json!([null, "part.cqsl", "std::lock"]));
    assert_eq!(json!([object["abort"]["file"], object["abort"]["line"]]), json!(["std::lock", line]));
    assert_eq!(object["trace"][2]["calls"][0]["file"], "part.cqsl");

    for runs in ["1", "5"] {
        let error = cqsl(&folder, &["run", "main.cqsl", "--program", "large", "--runs", runs]).stderr;
        assert!(error.contains("line 4 of part.cqsl: a number has more than"), "{error}");
    }
}
