use crate::models::models;
use crate::{broken, marked};
use cqsl_prover::parse_text;

#[test]
fn an_error_breaks_its_item_and_the_users_of_that() {
    let parsed = marked(
        "theorem indirect on user by user;
        program user() ensures wrong(1) {}
        pred wrong(x: int) { y } //~ unknown variable `y`
        program fine() ensures right() {}
        pred unreadable(x) { 1 } //~ expected `:`, found `)`
        lemma other() { unreadable(1, 2) <= 1 }
        pred right() { 1 }",
    );
    assert_eq!(broken(&parsed), ["indirect", "user", "wrong", "unreadable", "other"]);
}

#[test]
fn every_member_of_a_cycle_is_broken() {
    let parsed = marked(
        "pred a() { b() * c() }
        pred b() { a() } //~ these items use each other: `a` → `b` → `a`
        pred c() { b() }
        pred d() { 1 }",
    );
    assert_eq!(broken(&parsed), ["a", "b", "c"]);
}

#[test]
fn a_use_of_a_duplicate_is_broken_silently() {
    let parsed = marked("pred a() { 1 }\npred a(x: int) { 1 } //~ two items are named `a`\npred b() { a(1) }");
    assert_eq!(broken(&parsed), ["a", "b"]);
}

#[test]
fn names_in_unreadable_text_give_no_further_error() {
    let parsed = marked(
        "program p() ensures [x + y == 1] {
            x = 1; //~ `=` does not assign
            while x > { y := 1; } //~ expected an expression, found `{`
            z := x + y;
            z := w; //~ unknown variable `w`
        }
        theorem t on p ensures [y == 0] by p;
        progam q() {} //~ expected `use`, `const`, `fn`, `pred`, `lemma`, `program` or `theorem`, found `progam`
        theorem u on q by q;",
    );
    assert_eq!(broken(&parsed), ["p", "t", "u"]);
}

#[test]
fn damaged_models_are_never_broken_without_an_error() {
    let spare =
        ["", "", ";", "{}", "()", "[1]", "||", "if", "else", "fn", "#", "pub", "<", "-", "x", "1.5", "by", "'a", ","];
    let mut state = 1u64;
    let mut below = |bound: usize| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) as usize % bound
    };
    let rounds = if std::env::var_os("CQSL_SEEDS").is_some() { 60 } else { 4 };
    for (_, text) in models("accept") {
        let words: Vec<&str> = text.split(' ').collect();
        for _ in 0..rounds {
            let mut damaged = words.clone();
            for _ in 0..=below(3) {
                let place = below(words.len());
                if !words[place].contains(['(', ')', '[', ']', '{', '}', '\n']) {
                    damaged[place] = spare[below(spare.len())];
                }
            }
            let text = damaged.join(" ");
            let parsed = parse_text(&text);
            assert!(broken(&parsed).is_empty() || !parsed.diagnostics.is_empty(), "{text}");
            assert_eq!(parsed.headers.len(), parsed.module.items.len());
            assert!(parsed.diagnostics.iter().all(|error| parsed.module.line(error.span) > 0), "{text}");
        }
    }
}
