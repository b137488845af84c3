//! The commands of the book and the README work, and the reference has every flag and JSON key.

use crate::book::{Block, book, files, is_followed, read, split};
use crate::{cqsl, folder, words};
use serde_json::Value;
use std::collections::BTreeSet;
use std::fs;

/// The benchmark takes too long for CI.
const NOT_RUN: &str = "benches/run.py";

#[test]
fn each_command_is_run_here_or_by_ci() {
    // Commands may write files, so they get a copy of what they read from the checkout.
    let checkout = folder("book-commands", &[]);
    for models in ["book/models", "tests/models/accept"] {
        fs::create_dir_all(checkout.join(models)).unwrap();
        for name in files(&format!("../{models}"), ".cqsl") {
            fs::copy(book("..").join(models).join(&name), checkout.join(models).join(&name)).unwrap();
        }
    }
    let (ci, outside) = (read(&book("../.ci/run")), read(&book("../.ci/outside")));
    assert!(is_followed("README.md"));
    let mut count = 0;
    for name in files("src", ".md").into_iter().filter(|name| !is_followed(&format!("book/src/{name}"))) {
        let page = read(&book("src").join(&name));
        let commands = split(&page).1.into_iter().filter(|block| ["sh", "toml"].contains(&block.language));
        for Block { language, code, .. } in commands {
            if outside.contains(&format!("block book/src/{name} {language}")) {
                continue;
            }
            for line in code.replace("\\\n", " ").lines() {
                if let Some(arguments) = line.strip_prefix("cqsl ") {
                    let output = cqsl(&checkout, &words(arguments));
                    assert_eq!((output.status, output.stderr.as_str()), (0, ""), "{name}: {line}");
                    count += 1;
                } else {
                    let known = ci.lines().any(|step| step == line) || line.starts_with(NOT_RUN);
                    assert!(known, "{name}: nothing runs `{line}`");
                }
            }
        }
    }
    assert!(count > 0);
}

fn flags(text: &str) -> BTreeSet<&str> {
    let words = text.split(|letter: char| !letter.is_alphanumeric() && letter != '-');
    words.filter(|word| word.starts_with("--") && word.contains(char::is_alphabetic)).collect()
}

#[test]
fn the_reference_has_the_flags_of_each_command() {
    let page = read(&book("src/command-line.md"));
    for command in ["annotate", "check", "explore", "export", "fmt", "report", "run"] {
        let help = cqsl(&book(""), &[command, "-h"]).stdout;
        let declared = help.lines().map(str::trim).filter(|line| line.starts_with('-'));
        let declared: String = declared.flat_map(|line| [line.split("  ").next().unwrap(), " "]).collect();
        let mut actual = flags(&declared);
        // These have sections of their own.
        actual.retain(|flag| !["--help", "--json", "--program", "--set", "--heap", "--post"].contains(flag));
        let row = page.lines().find(|line| line.starts_with(&format!("| `cqsl {command} FILE`"))).unwrap();
        assert_eq!(flags(row), actual, "{command}");
    }
}

fn add_keys(value: &Value, keys: &mut BTreeSet<String>) {
    match value {
        Value::Array(values) => values.iter().for_each(|value| add_keys(value, keys)),
        Value::Object(fields) => {
            for (key, value) in fields {
                keys.insert(key.clone());
                // The keys of these are the model's names and addresses.
                if !["variables", "heap", "own", "shared"].contains(&key.as_str()) {
                    add_keys(value, keys);
                }
            }
        }
        _ => {}
    }
}

#[test]
fn the_reference_has_every_json_key() {
    let page = read(&book("src/command-line.md"));
    let section = page.split_once("## JSON").unwrap().1;
    let mut keys = BTreeSet::new();
    for call in [
        "check die.cqsl",
        "check vacuous.cqsl",
        "check handshake_wrong.cqsl",
        "explore handshake.cqsl --set r=1 --heap 1=7 --trace",
        "explore opposite_locks.cqsl --set p=1/2 --trace --best --mean a",
        "run handshake.cqsl --set r=1 --heap 1=7 --runs 2 --trace",
        "run handshake.cqsl --set r=1",
        "run tries.cqsl --set p=1/2 --runs 100",
    ] {
        add_keys(&cqsl(&book("models"), &words(&format!("{call} --json"))).json(), &mut keys);
    }
    keys.retain(|key| !section.contains(&format!("`{key}`")));
    assert!(keys.is_empty(), "not in the reference: {keys:?}");
}
