//! What an editor makes of the macro: it shows every `compile_error!`, and its tokens may have no positions.

use proc_macro2::{Group, Span, TokenStream, TokenTree};
use quote::quote;

fn without_positions(tokens: TokenStream) -> TokenStream {
    let strip = |token| match token {
        TokenTree::Group(group) => Group::new(group.delimiter(), without_positions(group.stream())).into(),
        mut token => {
            token.set_span(Span::call_site());
            token
        }
    };
    tokens.into_iter().map(strip).collect::<Vec<TokenTree>>().into_iter().collect()
}

fn expanded(tokens: TokenStream) -> String {
    super::expand(&quote!(cqsl), tokens).unwrap().to_string()
}

#[test]
fn each_error_is_emitted_once() {
    for (model, errors) in [
        ("program a() { y := ; }", 1),
        ("program a() requires 1 { y := ; } theorem t on a by a;", 1),
        ("program a() { y := ; } program b() { y := z; }", 2),
        ("fn f() -> int { z }", 1),
    ] {
        assert_eq!(expanded(model.parse().unwrap()).matches("compile_error").count(), errors, "{model}");
    }
}

#[test]
fn a_place_without_a_position_is_quoted() {
    let model = "program a() requires 2/3 ensures [x == 1] { { x := 1; } [1/2] { x := 0; } }";
    assert!(expanded(model.parse().unwrap()).contains("note: line 1, column 57: in the choice"));

    let output = expanded(without_positions(model.parse().unwrap()));
    assert!(!output.contains("column"), "{output}");
    assert!(output.contains("note: at `[1 / 2]`: in the choice"), "{output}");
    assert!(output.contains("note: in the `ensures`, `x == 1` is false"), "{output}");
}

#[test]
fn a_note_stays_with_its_item_without_positions() {
    let model = "program a(p: int, q: int) requires 1 ensures [p |-> 0] * [q |-> 0] { skip; } program b() { skip; }";
    let output = expanded(without_positions(model.parse().unwrap()));
    assert!(output.contains("`: `*` between two cells") && !output.contains("CQSL_WARNING"), "{output}");
}

#[test]
fn every_imported_file_is_watched() {
    let (path, import) = ("../tests/ui/included/uses_odds.cqsl", "../tests/ui/included/odds.cqsl");
    for input in [quote!(use #path;), quote!(include #path), without_positions(quote!(use #path; use std::lock;))] {
        let output = expanded(input);
        let watched: Vec<_> =
            output.split("include_bytes ! (\"").skip(1).map(|rest| rest.split('"').next().unwrap()).collect();
        let is_watched = |file| watched.iter().any(|path| std::path::Path::new(path).ends_with(file));
        assert!(watched.len() == 2 && is_watched(path) && is_watched(import), "{watched:?}");
        assert!(!output.contains("compile_error"), "{output}");
    }
}

#[test]
fn the_docs_say_a_claim_in_words_with_its_own_text_as_code() {
    let output = expanded(quote!(program a(b: int, i: int) ensures [b<i || i<=b] mean x <= 1 { x := 1; }));
    assert!(output.contains("mean x <= 1\\n```"), "{output}");
    assert!(output.contains("and if it ends, `b < i || i <= b` holds; it need not end; the mean of"), "{output}");
}

#[test]
fn a_bare_loop_is_inferred_with_or_without_positions() {
    let model = "total program retry(n: int, p: prob) requires 1 - pow(1 - p, n) ensures [ok] {
        ok := false;
        for _ in 0..n { { ok := true; break; } [p] { skip; } }
    }
    theorem once on retry where n >= 1 requires p ensures [ok];";
    for (model, errors) in [(model.to_owned(), 0), (model.replace("requires p", "requires 1"), 1)] {
        let tokens: TokenStream = model.parse().unwrap();
        for output in [expanded(tokens.clone()), expanded(without_positions(tokens))] {
            assert_eq!(output.matches("compile_error").count(), errors, "{output}");
            assert!(!output.contains("fn once_proof"), "{output}");
        }
    }
}
