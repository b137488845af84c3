//! Oversized input, and small machines.

use crate::{cqsl, folder};

#[test]
fn a_flood_of_errors_is_cut_short() {
    let model: String = (0..150).map(|i| format!("fn f{i}() -> int {{ unknown }}\n")).collect();
    let folder = folder("flood", &[("flood.cqsl", &model)]);
    let drawn = cqsl(&folder, &["check", "flood.cqsl"]);
    assert_eq!(drawn.stderr.matches("error[invalid]").count(), 100);
    assert!(drawn.stderr.contains("50 more not shown"), "{}", drawn.stderr);
    assert_eq!(cqsl(&folder, &["check", "flood.cqsl", "--json"]).json()["errors"].as_array().unwrap().len(), 150);
}

#[test]
fn a_huge_file_is_refused_unread() {
    let folder = folder("huge", &[("huge.cqsl", "")]);
    std::fs::File::create(folder.join("huge.cqsl")).unwrap().set_len(64 << 20).unwrap();
    let error = &cqsl(&folder, &["check", "huge.cqsl", "--json"]).json()["errors"][0];
    assert!(error["kind"] == "invalid" && error["message"] == "this text is larger than the limit of 4 MiB", "{error}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_small_address_space_lowers_the_limit_on_depth() {
    let chain = |i| format!("fn f{i}(x: int) -> int {{ f{}(x) {} }}\n", i + 1, "+ 1".repeat(450));
    let deep = (0..4).map(chain).collect::<String>()
        + "fn f4(x: int) -> int { x } lemma deep(x: int) { 1 <= [f0(x) > x] }
           lemma shallow(x: int) { 1 <= [f3(x) > x] }";
    let folder = folder("small-stack", &[("deep.cqsl", &deep)]);
    assert_eq!(cqsl(&folder, &["check", "deep.cqsl", "--no-cache"]).status, 0);

    let mut limited = std::process::Command::new("sh");
    let script = "ulimit -v 500000 && exec \"$0\" check deep.cqsl --no-cache --json";
    limited.current_dir(&folder).args(["-c", script, env!("CARGO_BIN_EXE_cqsl")]);
    let errors = crate::output(limited).json()["errors"].clone();
    assert_eq!(errors.as_array().unwrap().len(), 1, "{errors}");
    assert!(errors[0]["kind"] == "invalid" && errors.to_string().contains("more than 1250 deep"), "{errors}");
}

/// That is what the main thread has on Windows.
#[test]
#[cfg(target_os = "linux")]
fn every_command_takes_the_deepest_model_with_a_stack_of_one_mebibyte() {
    let arms = format!("{}{{ x := 1{}; }}", "if x == 1 {} else ".repeat(512), " + x".repeat(511));
    let deepest = format!("{}{arms}{}", "{} || { ".repeat(252), "}".repeat(252));
    let model =
        format!("program p() requires 0 ensures [x == 0] {{ thread requires 0 ensures 0 {{}} || {{ {deepest} }} }}");
    let folder = folder("deepest", &[("m.cqsl", &model)]);
    for (command, result) in [
        ("check m.cqsl --no-cache", "proved"),
        ("run m.cqsl", "x = 1"),
        ("run m.cqsl --runs 2", "2 runs"),
        ("explore m.cqsl --save-run saved", "wlp"),
        ("run m.cqsl --schedule saved", "x = 1"),
        ("export m.cqsl --format dot", "final: 0"),
        ("report m.cqsl --heap 1=0 -o page.html && cat page.html", "class=lanes"),
    ] {
        let mut limited = std::process::Command::new("sh");
        let script = format!("ulimit -s 1024 && \"$0\" {command}");
        limited.current_dir(&folder).args(["-c", &script, env!("CARGO_BIN_EXE_cqsl")]);
        let output = crate::output(limited);
        assert!(
            output.status == 0 && output.stdout.contains(result),
            "{command}: {:.500}{}",
            output.stdout,
            output.stderr
        );
    }
}

#[test]
fn no_command_writes_out_a_huge_power() {
    let model = "const N: int = 1000000000000;
        program p() requires pow(1 - 1/N, N) ensures pow(1 - 1/N, n) { n := N; }";
    let folder =
        folder("huge-power", &[("m.cqsl", model), ("wrong.cqsl", "lemma l() { 1e-9 <= pow(1/2, 1000000000000) }")]);
    assert_eq!(cqsl(&folder, &["check", "m.cqsl"]).status, 0);
    assert_eq!(cqsl(&folder, &["report", "m.cqsl", "-o", "m.html"]).status, 0);
    assert!(cqsl(&folder, &["explore", "m.cqsl"]).stderr.contains("a number has more than 1048576 bits"));
    let refuted = cqsl(&folder, &["check", "wrong.cqsl"]).stderr;
    assert!(refuted.contains("error[refuted]") && refuted.len() < 1000, "{refuted}");
}
