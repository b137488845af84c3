//! The solver, the cache and the queries of `cqsl check`.

use crate::{command, cqsl, folder, output};
use std::fs;
use std::path::Path;

const LEMMA: &str = "lemma gap(x: int, y: int) { [0 < x < y] <= [2 <= y] }";

fn names(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn the_flag_outranks_the_variable() {
    let folder = folder("solver_variable", &[("a.cqsl", LEMMA)]);
    for (variable, flags, status, message) in [
        ("", &[][..], 0, ""),
        ("z3", &[], 1, "could not start Z3"),
        ("z3", &["--solver", "builtin"], 0, ""),
        ("nonesuch", &[], 2, "`CQSL_SOLVER` is wrong"),
    ] {
        let mut command = command(&folder, &["check", "a.cqsl"]);
        command.args(flags).env("CQSL_SOLVER", variable).env("CQSL_Z3", folder.join("missing"));
        let output = output(command);
        assert!(output.status == status && output.stderr.contains(message), "{variable}: {}", output.stderr);
    }
}

#[test]
fn caches_in_the_users_folder_unless_told_not_to() {
    let folder = folder("user_cache", &[("source/a.cqsl", LEMMA)]);
    let check = |caches: &Path, flags: &[&str]| {
        let mut command = command(&folder.join("source"), &["check", "a.cqsl", "--solver", "builtin"]);
        command.args(flags).env("XDG_CACHE_HOME", caches);
        command.env_remove("CQSL_CACHE_DIR").env_remove("HOME").env_remove("LOCALAPPDATA");
        assert_eq!(output(command).status, 0);
    };
    check(&folder.join("caches"), &["--no-cache"]);
    check(Path::new("relative"), &[]);
    assert_eq!(names(&folder), ["source"]);
    check(&folder.join("caches"), &[]);
    assert_eq!(names(&folder.join("caches/cqsl")).len(), 1);
    assert_eq!(names(&folder.join("source")), ["a.cqsl"]);
}

#[test]
fn writes_the_same_queries_with_and_without_the_cache() {
    let source = "chpgcl!(include \"a.cqsl\"); chpgcl!(include \"a.cqsl\");";
    let folder = folder("emit", &[("a.cqsl", &format!("\n{LEMMA}")), ("a.rs", source), ("Cargo.toml", "")]);
    let mut scripts = Vec::new();
    for (out, flag) in [("out/cold", "--json"), ("out/warm", "--json"), ("out/none", "--no-cache")] {
        assert_eq!(cqsl(&folder, &["check", "a.rs", "--emit-smt", out, flag]).status, 0);
        assert_eq!(names(&folder.join(out)), ["gap-line2-lemma-1-1.smt2", "gap-line2-lemma-2-1.smt2"]);
        scripts.push(fs::read_to_string(folder.join(out).join("gap-line2-lemma-1-1.smt2")).unwrap());
    }
    assert!(scripts[0].contains("(declare-fun") && scripts[0].ends_with("(check-sat)\n"), "{}", scripts[0]);
    assert!(scripts.iter().all(|script| *script == scripts[0]));

    let blocked = cqsl(&folder, &["check", "a.cqsl", "--json", "--emit-smt", "a.rs"]);
    assert_eq!((blocked.status, blocked.stdout.as_str()), (2, ""));
    assert!(blocked.stderr.contains("cannot write `a.rs`"), "{}", blocked.stderr);
}

#[test]
fn writes_the_query_that_is_plainly_absurd() {
    let folder = folder("absurd", &[("a.cqsl", "lemma same(x: int) { x == x }")]);
    assert_eq!(cqsl(&folder, &["check", "a.cqsl", "--emit-smt", "out"]).status, 0);
    let last = names(&folder.join("out")).pop().unwrap();
    let script = fs::read_to_string(folder.join("out").join(last)).unwrap();
    assert!(script.contains("Bool true)\n(define-fun t1 () Bool (not t0))\n(assert t1)"), "{script}");
}
