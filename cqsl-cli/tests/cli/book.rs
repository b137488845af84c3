//! The book shows only what is tested. `CQSL_BOOK=overwrite` stores new messages and transcripts, and copies
//! each listing into its page again.

use crate::{book_listings, cqsl, words};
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
    let stored = if path.exists() { read(path) } else { String::new() };
    if stored == actual {
        return;
    }
    assert!(
        env::var("CQSL_BOOK").is_ok_and(|value| value == "overwrite") && !actual.is_empty(),
        "{} has\n{stored}\nbut `CQSL_BOOK=overwrite` would store\n{actual}",
        path.display()
    );
    // Other tests read the pages meanwhile, and must not see half of one.
    let draft = path.with_extension("draft");
    fs::write(&draft, actual).unwrap();
    fs::rename(draft, path).unwrap();
}

fn each_model_is_proved_or_gives_its_stored_error() {
    for name in files("models", ".cqsl") {
        // The others teach annotations, so inference must neither mend nor complete them.
        let as_written = Some("--no-infer").filter(|_| !name.starts_with("bare_"));
        let arguments: Vec<&str> = ["check", "--solver", "builtin", &name].into_iter().chain(as_written).collect();
        let output = cqsl(&book("models"), &arguments);
        assert_eq!(output.status, i32::from(name.ends_with("_wrong.cqsl")), "{name}: {}", output.stderr);
        assert_stored(&book("models").join(&name).with_extension("stderr"), &output.stderr);
    }
    for name in files("models", ".stderr") {
        assert!(book("models").join(&name).with_extension("cqsl").exists(), "{name} has no model");
    }
}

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

/// One test, since the pages can be refreshed only after the outputs that they copy.
#[test]
fn the_pages_show_what_the_models_give() {
    each_model_is_proved_or_gives_its_stored_error();
    each_transcript_is_what_its_command_prints();
    for name in files("src", ".md") {
        let path = book("src").join(name);
        assert_stored(&path, &book_listings::refreshed(&read(&path)));
    }
}

pub struct Block<'page> {
    /// The file that it is a copy of.
    pub source: Option<&'page str>,
    pub language: &'page str,
    pub code: &'page str,
}

/// The prose of a page, and its code blocks.
pub fn split(page: &str) -> (String, Vec<Block<'_>>) {
    let pieces: Vec<&str> = page.split("```").collect();
    let blocks = pieces.chunks_exact(2).map(|pair| {
        let (language, code) = pair[1].split_once('\n').unwrap();
        Block { source: book_listings::source(pair[0]), language, code: code.trim() }
    });
    (pieces.iter().copied().step_by(2).collect(), blocks.collect())
}

/// The grammar's lines have a `NAME` in capitals, and so are neither.
fn is_model_or_message(line: &str) -> bool {
    let item = ["fn ", "pred ", "lemma ", "program ", "theorem "].iter().find_map(|word| line.strip_prefix(word));
    item.is_some_and(|rest| !rest.starts_with("NAME"))
        || ["error[", "error:", "warning:"].iter().any(|start| line.starts_with(start))
}

/// Whether `.ci/outside` takes each step of the page, and compares each output. The path starts at the checkout.
pub fn is_followed(page: &str) -> bool {
    read(&book("../.ci/follow.bash")).lines().any(|line| line.trim().strip_prefix("page ") == Some(page))
}

fn block_is_tested(block: &Block, is_doctest: bool) -> bool {
    let Some(source) = block.source else {
        return match block.language {
            "rust" | "rust,compile_fail" | "rust,test_harness" => is_doctest,
            "text" => !block.code.lines().any(is_model_or_message),
            "sh" | "toml" => true, // See `book_commands`.
            _ => false,
        };
    };
    let path = source.split(':').next().unwrap();
    let tested = path.starts_with("../../tests/")
        || path.starts_with("../models/") && [".cqsl", ".stderr", ".console"].iter().any(|end| path.ends_with(end));
    tested && book_listings::text(source).is_some()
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
        let is_compared = |block: &Block| block.language == "text" && is_followed(&format!("book/src/{name}"));
        for block in blocks.iter().filter(|block| !is_compared(block) && !block_is_tested(block, is_doctest)) {
            faults.push(format!("{name}: untested, or a listing of no file:\n{}", block.code));
        }
        if page.matches("<!-- listing").count() != blocks.iter().filter(|block| block.source.is_some()).count() {
            faults.push(format!("{name}: a listing's comment is not directly above a code block"));
        }
        if page.contains("{{#") {
            faults.push(format!("{name}: an mdBook directive, which shows raw when read in the repository"));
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
    for (source, language, code) in [
        (None, "cqsl", "program p() { skip; }"),
        (None, "text", "program p() { skip; }"),
        (None, "text", "error[refuted]: made up"),
        (None, "rust", "fn main() {}"),
        (Some("../models/missing.cqsl"), "cqsl", ""),
        (Some("../models/channel.cqsl:missing"), "cqsl", ""),
        (Some("../book.toml"), "text", ""),
    ] {
        assert!(!block_is_tested(&Block { source, language, code }, false), "{source:?}: {code}");
    }
    for link in ["missing.md", "rules.md#missing", "#missing", "../../README.md"] {
        assert!(!link_works("rules.md", link), "{link}");
    }
}
