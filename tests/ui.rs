//! Compiles valid proofs, and compares the errors of invalid ones with the `.stderr` file beside each.

use std::fs;
use std::path::Path;

#[test]
#[ignore = "builds the macro once more, so `.ci/run` runs it"]
fn ui() {
    copy_included_models();
    // Two sets, because trybuild checks a whole set in one call of cargo only if all of it must fail.
    trybuild::TestCases::new().compile_fail("tests/ui/fail/*/*.rs");
    trybuild::TestCases::new().pass("tests/ui/pass/*.rs");
}

/// `include` looks beside the manifest, and trybuild writes its own under the target folder.
fn copy_included_models() {
    let project = Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("tests").join("trybuild/cqsl");
    fs::create_dir_all(&project).unwrap();
    for entry in fs::read_dir("tests/ui/included").unwrap() {
        let entry = entry.unwrap();
        fs::copy(entry.path(), project.join(entry.file_name())).unwrap();
    }
}
