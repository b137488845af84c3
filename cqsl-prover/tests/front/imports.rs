//! `use` items.

use crate::{broken, marked};
use cqsl_prover::{Check, Options, Origin, Parsed};
use std::fs;
use std::path::{Path, PathBuf};

fn folder(name: &str, files: &[(&str, &str)]) -> PathBuf {
    let root = Path::new(env!("CARGO_TARGET_TMPDIR")).join("imports").join(name);
    let _ = fs::remove_dir_all(&root);
    for (path, text) in files {
        fs::create_dir_all(root.join(path).parent().unwrap()).unwrap();
        fs::write(root.join(path), text).unwrap();
    }
    root
}

fn parse_main(root: &Path) -> Parsed {
    Origin::file(root, Path::new("main")).parse_text(&fs::read_to_string(root.join("main")).unwrap())
}

fn parse(name: &str, files: &[(&str, &str)]) -> Parsed {
    parse_main(&folder(name, files))
}

fn errors(parsed: &Parsed) -> Vec<String> {
    let report = parsed.check(&Options::default());
    report.diagnostics.iter().map(|error| format!("{}: {}", parsed.module.place(error.span), error.message)).collect()
}

fn names(parsed: &Parsed) -> Vec<&str> {
    parsed.imports.iter().map(|file| &*file.name).collect()
}

#[test]
fn each_file_has_its_own_names_and_they_win() {
    let main = r#"use "a"; use "b"; const N: int = 3; const SAME: int = 100;
        lemma sum() { 1 <= [A == 1 && B == 2 && N == 3 && SAME == 100] }"#;
    let a = "const N: int = 1; pub const A: int = N * SAME; pub const SAME: int = 1;";
    let b = "const N: int = 2; pub(crate) const B: int = N; pub const SAME: int = 2;";
    let parsed = parse("own", &[("main", main), ("a", a), ("b", b)]);
    assert_eq!(errors(&parsed), [""; 0]);
    assert_eq!(parsed.own_headers().len(), 3);
}

#[test]
fn private_and_indirect_items_are_out_of_sight() {
    let main = "use \"a\";\nconst X: int = SECRET;\nconst Y: int = far();\nconst MAIN: int = 1;";
    let a = "use \"b\"; const SECRET: int = far();\nconst BACK: int = MAIN;";
    let parsed = parse("sight", &[("main", main), ("a", a), ("b", "pub fn far() -> int { 1 }")]);
    let wanted = [
        "line 2: unknown variable `SECRET`",
        "line 3: unknown `fn` or `pred` `far`",
        "line 2 of a: unknown variable `MAIN`",
    ];
    assert_eq!(errors(&parsed), wanted);
    assert_eq!(parsed.diagnostics[0].help.as_deref(), Some("`SECRET` is in `a`, but is not `pub`"));
    assert_eq!(parsed.diagnostics[1].help.as_deref(), Some("`far` is in `b`, which this file does not `use` itself"));
}

#[test]
fn a_clash_is_one_error() {
    let part = "pub const N: int = 1; pub const M: int = 1;";
    let parsed = parse("clash", &[("main", "use \"a\";\nuse \"b\";\nconst X: int = N;"), ("a", part), ("b", part)]);
    assert_eq!(errors(&parsed), ["line 2: two imported items are named `N`"]);
    assert_eq!(broken(&parsed), ["X"]);
}

#[test]
fn private_items_are_checked_too() {
    let parsed = parse("checked", &[("main", r#"use "a";"#), ("a", "\n\nlemma wrong() { 1 <= 1/2 }")]);
    assert!(matches!(&errors(&parsed)[..], [error] if error.starts_with("line 3 of a: ")));
}

#[test]
fn a_file_counts_once_by_any_spelling() {
    let main = r#"use "parts/a"; use "./parts/../parts/b"; use "parts/b"; use "link"; const X: int = B;"#;
    let root = folder("once", &[("main", main), ("parts/a", r#"use "b";"#), ("parts/b", "pub const B: int = 1;")]);
    #[cfg(unix)]
    std::os::unix::fs::symlink("parts/b", root.join("link")).unwrap();
    #[cfg(not(unix))]
    fs::write(root.join("main"), main.replace("link", "parts/b")).unwrap();
    let parsed = parse_main(&root);
    assert_eq!((errors(&parsed), parsed.imports.len()), (vec![], 2));
    assert_eq!(Path::new(names(&parsed)[1]), Path::new("parts/b"));
}

#[test]
fn a_cycle_is_an_error() {
    let parsed = parse("cycle", &[("main", r#"use "a";"#), ("a", r#"use "b";"#), ("b", "use \"./main\";\nuse \"b\";")]);
    let wanted = [
        "line 1 of b: a file cannot import itself: `main` → `a` → `b` → `main`",
        "line 2 of b: a file cannot import itself: `b` → `b`",
    ];
    assert_eq!(errors(&parsed), wanted);
}

#[test]
fn a_file_that_cannot_be_read_is_one_error() {
    let main = "use \"a\"; program p() { x := f(N); }";
    assert_eq!(errors(&parse("missing", &[("main", main)])), ["line 1: cannot read `a`: there is no such file"]);
    assert_eq!(errors(&parse("folder", &[("main", main), ("a/b", "")])).len(), 1);
    assert_eq!(errors(&parse("open", &[("main", main), ("a", "\n{")])), ["line 2 of a: this `{` is never closed"]);
}

#[test]
fn an_imported_file_is_decoded_like_any_other() {
    let root = folder("decoded", &[("main", r#"use "a"; const X: int = A;"#)]);
    let text = "\u{feff}// é\r\npub const A: int = 1;\rconst B: int = C;";
    fs::write(root.join("a"), text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()).unwrap();
    assert_eq!(errors(&parse_main(&root)), ["line 3 of a: unknown variable `C`"]);
}

#[test]
fn depth_number_and_size_are_limited() {
    let with = |name, main: String, count, text: &dyn Fn(usize) -> String| {
        let files: Vec<_> = (0..count).map(|n| (n.to_string(), text(n))).chain([("main".into(), main)]).collect();
        errors(&parse(name, &files.iter().map(|(path, text)| (&**path, &**text)).collect::<Vec<_>>()))
    };
    let uses = |count| (0..count).map(|n| format!("use \"{n}\";")).collect();
    assert_eq!(
        with("deep", uses(1), 40, &|n| format!("use \"{}\";", n + 1)),
        ["line 1 of 31: imports are nested more than 32 files deep"]
    );
    assert_eq!(with("many", uses(257), 257, &|_| String::new()), ["line 1: more than 256 files are imported"]);
    assert_eq!(
        with("large", uses(2), 2, &|_| " ".repeat(3 << 20)),
        ["line 1: the imported files are together larger than 4 MiB"]
    );
}

#[test]
fn each_wrong_use_gives_one_error() {
    marked(
        r#"use lock; //~ expected a path in quotes, or `std`, found `lock` ~ use std::lock;
        use 7; //~ expected a path in quotes, or `std`, found `7`
        use std::locks; //~ the library has no part `locks` ~ `list`, `lock`
        use std::*; //~ expected the name of one part of the library, found `*`
        use std::lock::acquire; //~ expected `;` after the `use`, found `:` ~ every `pub` item
        pub use std::lock; //~ a `use` cannot be `pub`
        #[budget(5)] use std::lock; //~ a `use` takes no attribute
        use std::atomic //~ expected `;` after the `use`, found `use`
        use "a.cqsl"; //~ this text lies in no folder, so it can import only the library"#,
    );
}

#[test]
fn the_new_words_are_still_names() {
    crate::valid("fn use(const: int) -> int { const } program std(const: int) { const := use(const); use := 1; }");
}

#[test]
#[cfg(unix)]
fn the_order_of_a_link_and_its_file_does_not_matter() {
    let verdicts = |name: &str, files: &[(&str, &str)]| {
        let root = folder(name, &[&[("parts/a", r#"use "b"; pub const A: int = B;"#)], files].concat());
        std::os::unix::fs::symlink("parts/a", root.join("link")).unwrap();
        [r#"use "link"; use "parts/a";"#, r#"use "parts/a"; use "link";"#, r#"use "link";"#].map(|uses| {
            fs::write(root.join("main"), format!("{uses} lemma l() {{ A == 1 }}")).unwrap();
            errors(&parse_main(&root)).is_empty()
        })
    };
    let (one, two) = ("pub const B: int = 1;", "pub const B: int = 2;");
    assert_eq!(verdicts("beside_file", &[("parts/b", one)]), [true; 3]);
    assert_eq!(verdicts("beside_both", &[("parts/b", one), ("b", two)]), [true; 3]);
    assert_eq!(verdicts("beside_link", &[("b", one)]), [false, false, true]);
}

#[test]
fn a_path_that_was_pasted_gets_a_hint() {
    for (main, help) in [
        ("use “a.cqsl”;", "straight quotes"),
        (r#"use "parts\lock.cqsl";"#, "write `/`"),
        (r#"use "parts\table.cqsl";"#, "write `/`"),
        (r#"use "parts\\lock.cqsl";"#, "write `/`"),
    ] {
        let found = parse("pasted", &[("main", main)]).diagnostics;
        assert!(found[0].help.as_ref().is_some_and(|it| it.contains(help)), "{main}: {found:?}");
    }
}
