//! Finds Z3 for the tests that compare with it.

use std::ffi::OsString;
use std::io::Write;
use std::process::Command;

/// The program that `CQSL_Z3` names, or else `z3`. If that does not run, says what is left out for it, or fails if
/// `CQSL_REQUIRE_Z3` is set.
pub fn z3_for(purpose: &str) -> Option<OsString> {
    let setting = |name| std::env::var_os(name).filter(|value| !value.is_empty());
    let program = setting("CQSL_Z3").unwrap_or_else(|| "z3".into());
    if Command::new(&program).arg("--version").output().is_ok_and(|output| output.stdout.starts_with(b"Z3")) {
        return Some(program);
    }
    let required = setting("CQSL_REQUIRE_Z3").is_some_and(|value| value != "0");
    assert!(!required, "CQSL_REQUIRE_Z3 is set, but there is no Z3 at {program:?}");
    // The test harness captures `eprintln!`, but not the stream itself.
    let notice = format!("left out, as there is no Z3 at {program:?} (set CQSL_Z3): {purpose}\n");
    std::io::stderr().write_all(notice.as_bytes()).unwrap();
    None
}
