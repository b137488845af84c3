use crate::random::Random;
use crate::support::{Subject, step};
use cqsl_runtime::tree::print;
use cqsl_runtime::tree::{Expr, ExprKind, ItemId, Step, for_each_statement};

/// The tree without its spans.
fn outline(expression: &Expr) -> String {
    let mut text = match &expression.kind {
        ExprKind::Number(number) => format!("{number}"),
        ExprKind::Variable(variable) => format!("{variable:?}"),
        ExprKind::Arithmetic(operator, ..) => format!("{operator:?}"),
        ExprKind::Compare(operator, ..) => format!("{operator:?}"),
        ExprKind::PointsTo(_, contents) => format!("{:?}", contents.iter().map(Option::is_some).collect::<Vec<_>>()),
        kind => format!("{:?}", std::mem::discriminant(kind)),
    };
    expression.kind.for_each_operand(&mut |operand, _| text += &format!("({})", outline(operand)));
    format!("{:?} {text}", expression.ty)
}

#[test]
fn tidy_text_is_printed_as_it_was_written() {
    for text in [
        "x - y - (x - y) * -(x + 1) / 2 + div(x, y) % 3",
        "0.05 + 2.0 * 1.125 - --x",
        "[0 <= x < y <= 3 && (x == 1 || !(y in S)) && (x < y) == (y < x)]",
        "[x in 1..y + 1 || x in set() || true] * count(S, -1..=y)",
        "min(x, y, max(1, 2), min(3, 4)) + pow(p, sum(x))",
        "([emp] -* [x |-> 1, _]) -* [emp] -* 1/2 * [emp] ** (p + [emp]) + 0",
        "[emp] ** ([emp] ** [emp]) * if x == 0 { 1 } else { 0 }",
        "sup v { inf w { [v |-> w] } } ** star i in 0..x { [y + i |-> _] }",
    ] {
        let subject = Subject::new(&[text]);
        assert_eq!(print::expression(&subject.module, &subject.parts[0]), text);
    }
}

#[test]
fn random_expectations_parse_back_and_shorten_within_their_room() {
    for seed in 0..150 {
        let subject = Subject::new(&[&Random::new(seed).expectation(4, 0)]);
        let printed = print::expression(&subject.module, &subject.parts[0]);
        assert_eq!(outline(&Subject::new(&[&printed]).parts[0]), outline(&subject.parts[0]), "{printed}");
        assert_eq!(print::shortened(&subject.module, &subject.parts[0], printed.len()), printed);
        for room in (1..printed.len()).step_by(17) {
            let short = print::shortened(&subject.module, &subject.parts[0], room);
            assert!(short.chars().count() <= room && short.contains('…'), "{room}: {short}");
        }
    }
}

#[test]
fn steps_take_the_papers_form() {
    let subject = Subject::new(&["p * [emp]", "y + 1", "p", "0.5"]);
    let [then, e, p, half] = [0, 1, 2, 3].map(|index| move |subject: &Subject| subject.parts[index].clone());
    let (s, target) = (&subject, subject.x);
    for (form, expected) in [
        (Step::Substitute { bindings: vec![(target, e(s))], then: then(s) }, "(p * [emp])[x := y + 1]"),
        (Step::Read { target, address: e(s), then: p(s) }, "sup v { [y + 1 |-> v] ** ([y + 1 |-> v] -* p[x := v]) }"),
        (Step::Write { address: e(s), value: e(s), then: p(s) }, "[y + 1 |-> _] ** ([y + 1 |-> y + 1] -* p)"),
        (Step::New { target, values: vec![e(s)], then: p(s) }, "inf v { [v |-> y + 1] -* p[x := v] }"),
        (Step::Free { address: e(s), then: then(s) }, "[y + 1 |-> _] ** p * [emp]"),
        (
            Step::Choice { probability: p(s), left: p(s), right: half(s), join: p(s) },
            "[0 <= p <= 1] * (p * p + (1 - p) * 0.5)",
        ),
        (Step::Choice { probability: half(s), left: p(s), right: p(s), join: p(s) }, "0.5 * p + (1 - 0.5) * p"),
        (
            Step::Uniform {
                target,
                range: cqsl_runtime::tree::Range::of_literals(1.into(), 6.into(), Default::default()),
                then: p(s),
            },
            "mean x in 1..=6 { p }",
        ),
        (Step::OnEmptyHeap(then(s)), "on_empty_heap(p * [emp])"),
    ] {
        assert_eq!(print::expression(&subject.module, &step(form)), expected);
    }
}

#[test]
fn statements_show_their_heads() {
    let body =
        "x, y := 1; x := <y + 1>; <x> := y * 2; x := new(1, y); free(x); x := uniform(-1..=2); while x < 2 { skip; }";
    let module = cqsl_prover::parse_text(&format!("program main() {{ {body} }}")).module;
    let mut heads = Vec::new();
    let statements = &module.program(ItemId(0)).unwrap().body;
    for_each_statement(statements, &mut |statement| heads.push(print::statement_head(&module, statement)));
    assert_eq!(heads.join("; "), body.replace(" { skip; }", "; skip"));
}
