//! Compiles valid proofs, and compares the errors of invalid ones with the `.stderr` file beside each.

use std::fs;
use std::path::Path;

#[test]
#[ignore = "builds the macro once more, so `.ci/run` runs it"]
fn ui() {
    let project = Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("tests").join("trybuild/cqsl");
    fs::create_dir_all(project.join(".cargo")).unwrap();
    // These cases infer too little to pay for optimising that.
    let profile = "[profile.dev]\ndebug = false\nbuild-override.debug = false\npackage.cqsl-infer.opt-level = 0\n";
    fs::write(project.join(".cargo/config.toml"), profile).unwrap();
    copy_included_models(&project);
    // Two sets, because trybuild checks a whole set in one call of cargo only if all of it must fail.
    trybuild::TestCases::new().compile_fail("tests/ui/fail/*/*.rs");
    trybuild::TestCases::new().pass("tests/ui/pass/*.rs");
}

/// `include` looks beside the manifest, and trybuild writes its own under the target folder.
fn copy_included_models(project: &Path) {
    for entry in fs::read_dir("tests/ui/included").unwrap() {
        let entry = entry.unwrap();
        fs::copy(entry.path(), project.join(entry.file_name())).unwrap();
    }
}
