//! The arrows between the parts of the code run one way.

use std::fs;
use std::path::{Path, PathBuf};

fn read(path: impl AsRef<Path>) -> String {
    let text = fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap();
    text.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}

/// Each file of a module but its tests, with how many `super`s lead from it to the root.
fn files(path: &Path, depth: usize) -> Vec<(PathBuf, usize)> {
    match path.file_name().unwrap().to_str().unwrap() {
        "tests" => Vec::new(),
        "mod.rs" => vec![(path.into(), depth - 1)],
        _ if path.is_dir() => path.read_dir().unwrap().flat_map(|it| files(&it.unwrap().path(), depth + 1)).collect(),
        _ => vec![(path.with_extension("rs"), depth)],
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_')
}

/// The names that follow `root` in the text, alone or in braces.
fn named_after<'t>(text: &'t str, root: &str) -> Vec<&'t str> {
    let names = |rest: &'t str| match rest.starts_with('{') {
        true => words(rest.split(';').next().unwrap()).collect::<Vec<_>>(),
        false => words(rest).take(1).collect(),
    };
    text.split(root).skip(1).flat_map(names).filter(|name| !name.is_empty()).collect()
}

#[test]
fn a_folder_uses_only_those_that_are_listed_before_it() {
    let root = read("src/lib.rs");
    let declared = root.lines().map(|line| line.trim_start_matches("pub "));
    let order: Vec<&str> = declared.filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).collect();
    let mut arrows = 0;
    for (position, folder) in order.iter().enumerate() {
        for (file, depth) in files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(folder), 1) {
            let text = read(&file);
            for name in [named_after(&text, "crate::"), named_after(&text, &"super::".repeat(depth))].concat() {
                let exports = |folder: &str| named_after(&root, &format!("pub use {folder}::")).contains(&name);
                let Some(used) = order.iter().position(|&folder| folder == name || exports(folder)) else { continue };
                assert!(used <= position, "{} uses `{name}`, of the later `{}`", file.display(), order[used]);
                arrows += usize::from(used < position);
            }
        }
    }
    assert!(arrows > 0, "no import was found");
}

#[test]
fn no_trusted_crate_depends_on_one_that_searches() {
    for trusted in ["cqsl-syntax", "cqsl-kernel", "cqsl-checker", "cqsl-messages", "cqsl-runtime"] {
        for table in read(format!("../{trusted}/Cargo.toml")).split("\n[") {
            let searches = ["cqsl-infer", "cqsl-prover", "cqsl-solver"].iter().any(|name| table.contains(name));
            assert!(!searches || table.starts_with("dev-dependencies"), "{trusted} has\n[{table}");
        }
    }
}
