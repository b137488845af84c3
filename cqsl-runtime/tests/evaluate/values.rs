//! Values that follow from the definitions by hand. `x = 1`, `y = 2`, `p = 1/3` and `S = set(1, 2, 7)`.

use crate::support::{Subject, check, exact, step};
use cqsl_runtime::EvaluationError;
use cqsl_runtime::tree::Step;

#[test]
fn arithmetic_is_exact_and_total() {
    for (text, expected) in [
        ("0.1 + 0.2 - p", "-1/30"),
        ("1/6 + 1/10", "4/15"),
        ("x / -y", "-1/2"),
        ("x / 0", "0"),
        ("div(-7, 2)", "-4"),
        ("div(-7, -2)", "4"),
        ("-7 % -2", "1"),
        ("div(7, 0)", "0"),
        ("-7 % 0", "-7"),
        ("pow(-p, 3)", "-1/27"),
        ("pow(0, 0) + pow(5, -1)", "2"),
        ("pow(-1, 1000000000000000000000001)", "-1"),
        ("min(p, 1/2, y) + max(x, y)", "7/3"),
        ("count(S, 2..7) + count(0..1000000000000, -5..=9)", "11"),
        ("[y in S] + [3 in set(x, y)] + [0 < x < y]", "2"),
        ("[x == 1 || endless(0) == 0] + [x == 0 && endless(0) == 0]", "1"),
        ("fibonacci(90)", "2880067194370816120"),
    ] {
        check(text, &[], expected);
    }
}

#[test]
fn connectives_follow_their_definitions() {
    let cells = [(1, 5), (2, 6)];
    for (text, expected) in [
        ("[emp]", "0"),
        ("[x |-> 5, _]", "1"),
        ("[x |-> 5]", "0"),
        ("1/2 ** [x |-> 5]", "1/2"),
        ("1/2 * [x |-> 5]", "0"),
        ("[x |-> _] ** [x |-> _] ** 1", "0"),
        ("(p * [x |-> _] + 1/2 * [y |-> _]) ** 1", "1/2"),
        ("(p * ([x |-> _] ** 1) + 1/2 * ([y |-> _] ** 1)) ** 1", "5/6"),
        ("star i in 0..2 { [x + i |-> 5 + i] }", "1"),
        ("star i in 0..1000000000000000000 { [x + i |-> _] }", "0"),
        ("star i in 3..3 { [x + i |-> _] } ** 1", "1"),
    ] {
        check(text, &cells, expected);
    }
}

#[test]
fn binders_are_exact_where_finitely_many_integers_matter() {
    let cells = [(40, 1001)];
    for (text, expected) in [
        ("sup v { [40 |-> v] * (1 / max(v, 1)) }", "1/1001"),
        ("sup v { [40 |-> 3 * v + 2] * [v == 333] }", "1"),
        ("sup v { [40 |-> twice(v)] }", "0"),
        ("sup v { [v % 2 == 0] * cell(40, v) }", "0"),
        ("sup v { [v * v == 4] ** cell(40, v) }", "0"),
        ("sup a { sup v { [a |-> v] * [v - a == 961] } }", "1"),
        ("sup v { [v * v % 7 == 3 && -300 <= v <= 300] }", "0"),
        ("sup v { [0 <= v <= 3000] * (v / 4000) }", "3/4"),
        ("sup v { [v in S] * (v / 10) }", "7/10"),
        ("sup v { p * [v % 5 == 3] }", "1/3"),
        ("sup v { [v / 3 > 1000000 + p] }", "1"),
        ("inf v { [v != -123456789] }", "0"),
        ("inf v { sup w { [w == v + 1] } }", "1"),
        ("sup w { inf v { [w >= v] } }", "0"),
        ("sup v { [0 <= v <= 3] * sup w { ([w > 3 - v] + [w <= 3]) / 2 } }", "1"),
        ("inf v { sup w { [v < w < 1000] } }", "0"),
        ("inf v { sup w { [2 * w == v] } }", "0"),
    ] {
        check(text, &cells, expected);
    }
}

#[test]
fn wands_take_the_least_value() {
    for (text, expected) in [
        ("[y |-> 3] -* p * [x |-> 5, 3]", "1/3"),
        ("[x |-> 3] -* 0", "1"),
        ("[0 |-> 3] -* 0", "1"),
        ("max([y |-> 3], [y |-> 4]) -* max([x |-> 5, 3], p)", "1/3"),
        ("[y |-> _] -* [x |-> _, _]", "1"),
        ("[y |-> _] -* sup v { [v != 987654] * [x |-> _, v] }", "0"),
        ("sup v { [v % 2 == 0] * [x |-> v] } -* 0", "1"),
        ("sup v { [y |-> v, v] } -* sup w { [x |-> 5, w, w] }", "1"),
        ("star i in 0..6 { max([y + i |-> 0], [y + i |-> 1]) } -* star i in 0..7 { [x + i |-> _] }", "1"),
        ("list(y) -* p", "1/3"),
        ("1 -* [x |-> 5] ** p", "1/3"),
        ("1 -* [x |-> 5]", "0"),
        ("inf a { [a |-> 0] -* [a |-> 0] ** [x |-> 5] }", "1"),
        ("([y |-> 0] -* [y |-> 0]) ** ([y |-> 0] -* p * [x |-> 5, 0])", "1/3"),
    ] {
        check(text, &[(1, 5)], expected);
    }
}

#[test]
fn recursive_predicates_are_least_solutions() {
    check("sized(x, 2) * weighted(x, p)", &[(1, 9), (9, 0)], "1/9");
    check("sup n { sized(x, n) * [n == 2] }", &[(1, 9), (9, 0)], "1");
    check("list(x) ** 1", &[(1, 9), (9, 1)], "0");
    check("sized(x, 1000000000) ** 1", &[(1, 1)], "0");
    check("tree(x)", &[(1, 3), (2, 0), (3, 0), (4, 0)], "1");
    check("tree(x) ** 1", &[(1, 3), (2, 3), (3, 0), (4, 0)], "0");
}

#[test]
fn steps_equal_their_forms_in_the_paper() {
    let subject = Subject::new(&[
        "[x == 5] * p ** [y |-> 1]",
        "sup v { [1 |-> v] ** ([1 |-> v] -* [v == 5] * p ** [y |-> 1]) }",
        "[y |-> _] ** ([y |-> 1] -* p ** [y |-> 1])",
        "inf v { [v |-> 1] -* p * [v != 2] ** [v |-> 1] }",
        "[y |-> _] ** [1 |-> 5]",
        "p ** [y |-> 1]",
        "p * [x != 2] ** [x |-> 1]",
        "[1 |-> 5]",
        "x",
        "y",
    ]);
    let part = |index: usize| subject.parts[index].clone();
    let steps = [
        Step::Read { target: subject.x, address: part(8), then: part(0) },
        Step::Write { address: part(9), value: part(8), then: part(5) },
        Step::New { target: subject.x, values: vec![part(8)], then: part(6) },
        Step::Free { address: part(9), then: part(7) },
    ];
    for (index, (form, on_both_cells)) in steps.into_iter().map(step).zip(["1/3", "1/3", "1/3", "1"]).enumerate() {
        assert_eq!(subject.exact(&form, &[(1, 5), (2, 1)]).unwrap(), on_both_cells);
        for cells in [&[][..], &[(1, 5)], &[(2, 0)], &[(1, 5), (2, 1)], &[(1, 4), (2, 1)]] {
            assert_eq!(subject.exact(&form, cells), subject.exact(&part(index + 1), cells));
        }
    }
}

#[test]
fn what_has_no_computable_value_says_why() {
    let subject = Subject::new(&["1/2 * sup v { [v * v == 2] }"]);
    let evaluator = subject.evaluator().with_step_limit(100_000);
    assert_eq!(
        evaluator.expectation(&subject.parts[0], &subject.stack(0, 0), &Default::default()).unwrap_err().to_string(),
        "`sup v { [v * v == 2] }` on line 1 has no value that can be computed: it ranges over all integers, and \
         neither a cell nor linear comparisons leave few enough that matter"
    );
    assert!(matches!(exact("1 -* max([emp], 1/2)", &[]), Err(EvaluationError::Undetermined { .. })));
    assert!(matches!(exact("-1 * [emp]", &[]), Err(EvaluationError::Malformed { .. })));
    assert!(matches!(exact("[emp] -* 2", &[]), Err(EvaluationError::Malformed { .. })));
}

#[test]
fn a_power_of_integers_is_an_integer() {
    use cqsl_runtime::tree::{Expr, Type};
    let subject = Subject::new(&["pow(y, 70)", "pow(-y, 3)", "pow(y, -1)", "pow(0, 0)"]);
    for (part, expected) in subject.parts.iter().zip([1_i128 << 70, -8, 1, 1]) {
        let whole = Expr::new(part.kind.clone(), Type::Int, part.span);
        assert_eq!(
            subject.evaluator().value(&whole, &subject.stack(1, 2)),
            Ok(cqsl_runtime::Value::Int(expected.into()))
        );
    }
}
