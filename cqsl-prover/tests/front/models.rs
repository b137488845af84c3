use std::{fs, path::Path};

pub fn models(folder: &str) -> Vec<(String, String)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/models").join(folder);
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut models: Vec<_> = paths
        .map(|path| (path.file_stem().unwrap().to_str().unwrap().to_owned(), fs::read_to_string(path).unwrap()))
        .collect();
    models.sort();
    assert!(!models.is_empty());
    models
}

#[test]
fn valid_models_have_no_errors() {
    for (name, text) in models("accept").into_iter().chain(models("explore")) {
        let parsed = cqsl_prover::parse_text(&text);
        assert!(parsed.diagnostics.is_empty(), "{name}: {:#?}", parsed.diagnostics);
    }
}

#[test]
fn invalid_models_fail_only_on_their_marked_line() {
    let mut rejected = Vec::new();
    for (name, text) in models("reject") {
        let parsed = cqsl_prover::parse_text(&text);
        for error in &parsed.diagnostics {
            let line = text.lines().nth(parsed.module.line(error.span) as usize - 1).unwrap();
            let is_anywhere = text.split("//~? ").nth(1).is_some_and(|kinds| kinds.starts_with("invalid"));
            assert!(line.contains("//~ invalid") || is_anywhere, "{name}: {error:?}");
            rejected.push(name.clone());
        }
    }
    for name in ["atomic_not_tame", "measure_not_an_integer", "theorem_from_no_claim"] {
        assert!(rejected.iter().any(|rejected| rejected == name), "{name}");
    }
}
