//! Tokens, text and Rust source, and the spans that each gives.

use crate::{errors, show, valid};
use cqsl_prover::{Invocation, parse_rust, parse_text, parse_tokens};
use cqsl_runtime::tree::{ItemId, SpanId, StatementKind};
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};

#[test]
fn spans_cover_what_they_name() {
    let text = "program p(é: int)\n  requires (1 +\n é) * 2\n{ x := <é>; while x > 0 invariant (1) { {} [0.5] {} } }";
    let parsed = valid(text);
    let covered = |span: SpanId| {
        let location = parsed.spans.get(span);
        assert_eq!((location.first.start(), location.last.end()), (location.start, location.end));
        assert_eq!(parsed.module.line(span) as usize, location.start.line);
        location.first.join(location.last).unwrap().source_text().unwrap()
    };
    let program = parsed.module.program(ItemId(0)).unwrap();
    assert_eq!(covered(program.claim.requires.as_ref().unwrap().span), "(1 +\n é) * 2");
    assert_eq!(covered(parsed.module.variable(program.locals[0]).span), "x");
    assert_eq!(covered(program.body[0].span), "x := <é>;");
    assert_eq!(covered(program.body[1].span), "while x > 0");
    let StatementKind::While { invariant, body, .. } = &program.body[1].kind else { panic!() };
    assert_eq!(covered(invariant.as_ref().unwrap().span), "(1)");
    assert_eq!(covered(body[0].span), "[0.5]");
}

#[test]
fn a_byte_order_mark_and_crlf_move_nothing() {
    let parsed = parse_text("\u{feff}pred a() { x }\r\n/// Text.\r\npred b() {\ty }\r\n");
    let starts: Vec<_> = parsed.diagnostics.iter().map(|error| parsed.spans.get(error.span).start).collect();
    assert_eq!(starts.iter().map(|start| (start.line, start.column)).collect::<Vec<_>>(), [(1, 11), (3, 11)]);
    assert_eq!(parsed.headers[1].docs, [" Text."]);
}

#[test]
fn empty_input_has_no_items() {
    assert!(valid("// Nothing.").module.items.is_empty());
}

/// Turns each `$(…)` into the invisible group that `macro_rules!` would leave.
fn substituted(tokens: TokenStream) -> TokenStream {
    let mut tokens = tokens.into_iter();
    std::iter::from_fn(|| {
        Some(match tokens.next()? {
            TokenTree::Punct(sign) if sign.as_char() == '$' => {
                let TokenTree::Group(group) = tokens.next()? else { panic!() };
                Group::new(Delimiter::None, substituted(group.stream())).into()
            }
            TokenTree::Group(group) => Group::new(group.delimiter(), substituted(group.stream())).into(),
            token => token,
        })
    })
    .collect()
}

#[test]
fn what_macro_rules_substitutes_is_one_operand() {
    let text = r#"#[$(doc = $("Text."))] $(pub) program $(p)(a: $(int)) {
        x := $(-a + 1) * $($(2)); y := $(f)($(a)); z := uniform($(0..=$(-$(0)))); if $(a > 0) $({ skip; }) $(abort); $()
    } $() fn f(a: int) -> int $({ a }) $()"#;
    let parsed = parse_tokens(substituted(text.parse().unwrap()));
    assert_eq!(errors(&parsed), []);
    assert_eq!(
        show::block(&parsed.module, &parsed.module.program(ItemId(0)).unwrap().body),
        "{Assign x (((-a) + 1) * 2); Assign y @f(a); Uniform z 0 0; If (a > 0) {Skip} {}; Abort}"
    );
    assert_eq!(parsed.headers[0].docs, ["Text."]);
    assert_eq!(parsed.headers[0].visibility.to_string(), "pub");
}

#[test]
fn invocations_in_rust_source() {
    let found = parse_rust(
        r#"use cqsl::chpgcl; // chpgcl! { no }
        chpgcl! { pred a() { 1 } }
        mod inner { fn f<'a>() { let _ = "chpgcl! { no }"; if chpgcl != (1) {}
            ::renamed::chpgcl![pred b() {
                x }];
        } }
        chpgcl!(include "a \"model\".cqsl");"#,
    );
    let [Invocation::Inline(first), Invocation::Inline(second), Invocation::Include { path, line: 7 }] = &found[..]
    else {
        panic!("{found:?}")
    };
    assert_eq!((&*first.module.items[0].name, errors(first)), ("a", vec![]));
    assert_eq!(errors(second), [(5, "unknown variable `x`")]);
    assert_eq!(path, "a \"model\".cqsl");
}

#[test]
fn rust_source_that_is_no_tokens() {
    let [Invocation::Inline(parsed)] = &parse_rust("\nfn main() {")[..] else { panic!() };
    assert_eq!(errors(parsed), [(2, "this `{` is never closed")]);
}

#[test]
fn an_expectation_over_a_program() {
    let mut parsed = parse_text("program p(k: int) for (v: int) { x := 1; } pred bad() { y } program q() { 1 }");
    let expectation = parsed.parse_expectation(ItemId(0), "sup w { [k |-> w] } * [x == v]").unwrap();
    assert_eq!(show::names(&parsed.module, &expectation.free), "k v x");
    for (program, text, message) in [
        (0, "", "expected an expression, found the end of the input"),
        (0, "1 1", "expected an operator, found `1`"),
        (0, "[x", "this `[` is never closed"),
        (0, "[x = 1]", "`=` does not compare"),
        (0, "w", "unknown variable `w`"),
        (0, "x == 1", "this must be a number, but it is a `bool`"),
        (0, "bad()", "this expectation uses an item that has an error"),
        (2, "1", "this expectation needs a program without errors"),
    ] {
        let errors = parsed.parse_expectation(ItemId(program), text).unwrap_err();
        assert_eq!(errors.iter().map(|error| &*error.message).collect::<Vec<_>>(), [message]);
    }
}

#[test]
fn the_module_and_its_errors_can_move_to_another_thread() {
    let parsed = parse_text("pred a() { x }");
    let (module, diagnostics) = (parsed.module, parsed.diagnostics);
    assert_eq!(std::thread::spawn(move || module.line(diagnostics[0].span)).join().unwrap(), 1);
}
