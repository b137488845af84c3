use crate::{show, valid};
use cqsl_runtime::tree::{Expr, ExprKind, ItemId, Type};

fn read(text: &str) -> (String, Expr) {
    let mut parsed = valid(
        "program p(a: int, b: int, c: int, p: prob, s: bool, t: bool, u: bool, J: set) {}
         pred cell(a: int) { [a |-> _] } pred half() { 1/2 } fn chance(p: prob) -> prob { p }",
    );
    let expression = parsed.parse_expectation(ItemId(0), text).unwrap_or_else(|errors| panic!("{text}: {errors:?}"));
    (show::expression(&parsed.module, &expression), expression)
}

#[track_caller]
fn reads_as(cases: &[(&str, &str)]) {
    for (text, grouped) in cases {
        assert_eq!(read(text).0, *grouped, "{text}");
    }
}

#[test]
fn precedence_and_grouping() {
    reads_as(&[
        ("[s || t && u || s]", "[((s || (t && u)) || s)]"),
        ("[!s && a < b]", "[((!s) && (a < b))]"),
        ("[0 <= a < b == c]", "[(((0 <= a) && (a < b)) && (b == c))]"),
        ("[(a < b) != s]", "[((a < b) != s)]"),
        ("[a + 1 in b - 1..=c * 2 && s]", "[(((a + 1) in ((b - 1) ..= (c * 2))) && s)]"),
        ("[a in J == s]", "[((a in J) == s)]"),
        ("a -* b -* c + 1", "(a -* (b -* (c + 1)))"),
        ("a + b -* c", "((a + b) -* c)"),
        ("a - b - c + 1", "(((a - b) - c) + 1)"),
        ("a + b ** c * p ** 1", "(a + ((b ** (c * p)) ** 1))"),
        ("1/2 ** [emp]", "((1 / 2) ** emp)"),
        ("a * b % c / 2", "(((a * b) % c) / 2)"),
        ("-a * -b", "((-a) * (-b))"),
        ("(a + b) * c", "((a + b) * c)"),
        ("sup v { v } * a", "(sup(v, v) * a)"),
        ("if s { a } else { b } + c", "(if(s, a, b) + c)"),
    ]);
}

#[test]
fn operators_match_by_longest_prefix() {
    reads_as(&[
        ("[a|->-1]", "[a |-> (-1)]"),
        ("[a | - > 1]", "[a |-> 1]"),
        ("a-*b", "(a -* b)"),
        ("a - * b", "(a -* b)"),
        ("a**-b", "(a ** (-b))"),
        ("a--b", "(a - (-b))"),
        ("[a<-1]", "[(a < (-1))]"),
        ("[a>=-1&&!s||s==!t]", "[(((a >= (-1)) && (!s)) || (s == (!t)))]"),
        ("count(1..2,0..=a)", "count((1 .. 2), (0 ..= a))"),
        ("count(J,-2..-1)", "count(J, ((-2) .. (-1)))"),
    ]);
}

#[test]
fn every_form() {
    reads_as(&[
        ("[true != false]", "[(true != false)]"),
        ("[a |-> b, _, 3,]", "[a |-> b, _, 3]"),
        ("min(a, b, c)", "((a min b) min c)"),
        ("max([emp], cell(a))", "(emp max @cell(a))"),
        ("pow(p, div(a, 2))", "(p pow (a div 2))"),
        ("count(set(), 0..1) + count(set(a, 2), 0..1)", "(count(set(), (0 .. 1)) + count(set(a, 2), (0 .. 1)))"),
        ("if s { 1 } else if t { 2 } else { 3 }", "if(s, 1, if(t, 2, 3))"),
        ("[if s { t } else { u }]", "[if(s, t, u)]"),
        ("inf v { [a |-> v] }", "inf(v, [a |-> v])"),
        ("star i in 0..a { [b + i |-> _] }", "star(i, (0 .. a), [(b + i) |-> _])"),
    ]);
}

#[test]
fn numbers_are_exact() {
    reads_as(&[
        ("0.9", "9/10"),
        ("0.1000000000000000000000001", "1000000000000000000000001/10000000000000000000000000"),
        ("1_000.2_5", "4001/4"),
        ("25e-2", "1/4"),
        ("1.5E+3", "1500"),
        ("2.", "2"),
        ("0xff + 0o17 + 0b11", "((255 + 15) + 3)"),
        ("0x1e3", "483"),
        ("007", "7"),
        ("340282366920938463463374607431768211457", "340282366920938463463374607431768211457"),
    ]);
}

#[test]
fn types() {
    for text in ["1", "a + b", "-a", "[s]", "div(a, b) % c", "min(a, b)", "if s { a } else { 1 }", "count(J, 0..1)"] {
        assert_eq!(read(text).1.ty, Type::Int, "{text}");
    }
    for text in ["1.0", "p", "4 / 2", "pow(2, 2)", "max(a, p)", "if s { a } else { p }", "chance(1)", "half()"] {
        assert_eq!(read(text).1.ty, Type::Real, "{text}");
    }
}

#[test]
fn a_call_is_spatial_if_its_predicate_is() {
    assert!(read("cell(a)").1.spatial);
    assert!(!read("1 - half()").1.spatial);
}

#[test]
fn a_binder_has_its_own_variable_in_its_body_only() {
    let outer = read("a").1.free.clone();
    let (_, whole) = read("star a in 0..a { sup a { [a |-> 0] } }");
    let ExprKind::Star(index, range, body) = &whole.kind else { panic!() };
    let ExprKind::Sup(inner, cell) = &body.kind else { panic!() };
    assert_eq!((&range.end.free, &whole.free), (&outer, &outer));
    assert_eq!(cell.free, [*inner]);
    assert!(index != inner && !outer.contains(index));
}
