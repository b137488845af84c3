//! Warnings about variables.

use crate::valid;
use cqsl_prover::{Check, Options};

fn warnings(text: &str) -> Vec<String> {
    valid(text).check(&Options::default()).diagnostics.into_iter().map(|it| it.message).collect()
}

#[test]
fn two_families_with_one_temporary_are_told() {
    let program = |head: &str, first: &str, second: &str| {
        warnings(&format!("program p() {head} thread i in 0..2 {{ {first} }} thread j in 0..2 {{ {second} }} }}"))
    };
    let told = ["two families use the same `t`, so all members of each share it"];
    assert_eq!(program("{", "t := i; a := t;", "t := j; b := t;"), told);
    for (head, first, second) in [
        ("{ t := 0;", "t := i;", "t := j;"),
        ("-> t {", "t := i;", "t := j;"),
        ("{", "t := i;", "b := t;"),
        ("{", "t := t + 1;", "t := t + 1;"),
        ("{", "for k in 0..2 { skip; }", "for k in 0..2 { skip; }"),
    ] {
        assert_eq!(program(head, first, second), [""; 0], "{head} {first} {second}");
    }
}

#[test]
fn a_local_that_is_never_named_again_is_told_unless_it_may_be_an_output() {
    for (text, name) in [
        ("program p() ensures [success >= 0] { success := 0; sucess := 1; }", "sucess"),
        ("program p() -> success { success := 0; sucess := 1; }", "sucess"),
        ("program p() -> r ensures [r == 0] { r := 0; extra := 1; }", "extra"),
    ] {
        assert_eq!(warnings(text), [format!("`{name}` is written, and never named again")]);
    }
    for text in [
        "program p() { heads := 1; head := 0; tails := head; }",
        "program p() ensures [seen1 == 1] { seen1 := 1; seen2 := 2; steps := 3; }",
        "program p() -> r ensures [r == 0] { r := 0; _extra := 1; }",
        "program p() -> r ensures [r == 0] { r := 0; cell := new(1); value := <cell>; }",
        "program p() -> r ensures [r == 0] { r := 0; extra := 1; assert [extra == 1 && r == 0]; }",
    ] {
        assert_eq!(warnings(text), [""; 0], "{text}");
    }
}
