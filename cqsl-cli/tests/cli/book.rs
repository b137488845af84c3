//! The book shows only what is tested. `CQSL_BOOK=overwrite` stores new messages and transcripts.

use crate::{cqsl, words};
use std::path::{Path, PathBuf};
use std::{env, fs};

pub fn book(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../book").join(path)
}

pub fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

/// The names of the files with this ending.
pub fn files(folder: &str, ending: &str) -> Vec<String> {
    let names = fs::read_dir(book(folder)).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<String> = names.filter(|name| name.ends_with(ending)).collect();
    names.sort();
    assert!(!names.is_empty(), "no {ending} in {folder}");
    names
}

/// A missing file stands for no output.
fn assert_stored(path: &Path, actual: &str) {
    if env::var("CQSL_BOOK").is_ok_and(|value| value == "overwrite") && !actual.is_empty() {
        fs::write(path, actual).unwrap();
    }
    let stored = if path.exists() { read(path) } else { String::new() };
    assert!(stored == actual, "{} has\n{stored}\nbut the output is\n{actual}", path.display());
}

#[test]
fn each_model_is_proved_or_gives_its_stored_error() {
    for name in files("models", ".cqsl") {
        let output = cqsl(&book("models"), &["check", "--solver", "builtin", &name]);
        assert_eq!(output.status, i32::from(name.ends_with("_wrong.cqsl")), "{name}: {}", output.stderr);
        assert_stored(&book("models").join(&name).with_extension("stderr"), &output.stderr);
    }
    for name in files("models", ".stderr") {
        assert!(book("models").join(&name).with_extension("cqsl").exists(), "{name} has no model");
    }
}

#[test]
fn each_transcript_is_what_its_command_prints() {
    for name in files("models", ".console") {
        let path = book("models").join(&name);
        let stored = read(&path);
        let call = stored.lines().next().unwrap();
        let output = cqsl(&book("models"), &words(call.strip_prefix("$ cqsl ").unwrap()));
        assert_eq!(output.status, 0, "{name}: {}", output.stderr);
        assert_stored(&path, &format!("{call}\n{}", output.stdout));
    }
}

/// The prose of a page, and its code blocks with their languages.
pub fn split(page: &str) -> (String, Vec<(&str, &str)>) {
    let prose = page.split("```").step_by(2).collect();
    let blocks = page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap());
    (prose, blocks.map(|(language, code)| (language, code.trim())).collect())
}

/// The grammar's lines have a `NAME` in capitals, and so are neither.
fn is_model_or_message(line: &str) -> bool {
    let item = ["fn ", "pred ", "lemma ", "program ", "theorem "].iter().find_map(|word| line.strip_prefix(word));
    item.is_some_and(|rest| !rest.starts_with("NAME"))
        || ["error[", "error:", "warning:"].iter().any(|start| line.starts_with(start))
}

fn block_is_tested(language: &str, code: &str, is_doctest: bool) -> bool {
    let Some(target) = code.strip_prefix("{{#include ").and_then(|rest| rest.strip_suffix("}}")) else {
        return match language {
            "rust" | "rust,compile_fail" => is_doctest,
            "text" => !code.lines().any(is_model_or_message),
            "sh" | "toml" => true, // See `book_commands`.
            _ => false,
        };
    };
    let (path, anchor) = target.split_once(':').map_or((target, None), |(path, anchor)| (path, Some(anchor)));
    let tested = path.starts_with("../../tests/")
        || path.starts_with("../models/") && [".cqsl", ".stderr", ".console"].iter().any(|end| path.ends_with(end))
        || path.ends_with(".rustc") && read(&book("../.ci/outside")).contains(path.trim_start_matches(".."));
    let Ok(text) = fs::read_to_string(book("src").join(path)) else { return false };
    tested
        && anchor
            .is_none_or(|name| ["ANCHOR", "ANCHOR_END"].iter().all(|mark| text.contains(&format!("{mark}: {name}\n"))))
}

/// The fragment that mdBook gives a heading.
fn fragment(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    words.chars().filter(|letter| letter.is_alphanumeric() || "-_".contains(*letter)).collect()
}

/// Whether the link leads to something in the built book.
fn link_works(page: &str, link: &str) -> bool {
    let (file, section) = link.split_once('#').unwrap_or((link, ""));
    let file = if file.is_empty() { page } else { file };
    let path = book("src").join(file);
    let is_built = !file.ends_with(".md") || read(&book("src/SUMMARY.md")).contains(&format!("]({file})"));
    let has_section = || split(&read(&path)).0.lines().any(|line| line.starts_with('#') && fragment(line) == section);
    !file.starts_with("..") && path.is_file() && is_built && (section.is_empty() || has_section())
}

#[test]
fn no_page_has_untested_code_or_a_broken_link() {
    let doctests = read(&book("../src/macro_wrapper.rs"));
    let mut faults = Vec::new();
    for name in files("src", ".md") {
        let page = read(&book("src").join(&name));
        let (prose, blocks) = split(&page);
        let is_doctest = doctests.contains(&format!("include_str!(\"../book/src/{name}\")"));
        for (language, code) in blocks {
            if !block_is_tested(language, code, is_doctest) {
                faults.push(format!("{name}: untested, or a broken include:\n{code}"));
            }
        }
        if prose.contains("{{#") {
            faults.push(format!("{name}: an include outside a code block"));
        }
        let outside_code: String = prose.split('`').step_by(2).collect();
        for link in outside_code.split("](").skip(1).map(|rest| rest.split_once(')').unwrap().0) {
            if !link_works(&name, link) {
                faults.push(format!("{name}: the link {link} leads nowhere in the book"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn untested_code_and_broken_links_are_noticed() {
    for (language, code) in [
        ("cqsl", "program p() { skip; }"),
        ("text", "program p() { skip; }"),
        ("text", "error[refuted]: made up"),
        ("rust", "fn main() {}"),
        ("cqsl", "{{#include ../models/missing.cqsl}}"),
        ("cqsl", "{{#include ../models/channel.cqsl:missing}}"),
    ] {
        assert!(!block_is_tested(language, code, false), "{code}");
    }
    for link in ["missing.md", "rules.md#missing", "#missing", "../../README.md"] {
        assert!(!link_works("rules.md", link), "{link}");
    }
}
