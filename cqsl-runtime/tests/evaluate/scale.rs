//! Large states and limits. Test threads have 2 MiB of stack.

use crate::support::{Subject, check, exact, step};
use cqsl_runtime::EvaluationError;
use cqsl_runtime::tree::Step;
use cqsl_runtime::tree::print;
use num_bigint::BigInt;

const CELLS: i64 = 10_000;

fn chain(first: i64, last: i64, end: i64) -> impl Iterator<Item = (i64, i64)> {
    (first..=last).map(move |address| (address, if address == last { end } else { address + 1 }))
}

#[test]
fn long_arrays() {
    let cells: Vec<_> = (1..=CELLS).map(|address| (address, address % 2)).collect();
    check(
        "star i in 0..5000 { max([x + i |-> 0], [x + i |-> 1]) } ** p ** star i in 5001..10000 { [i |-> _] }",
        &cells,
        "1/3",
    );
}

#[test]
fn long_lists() {
    let cells: Vec<_> = chain(1, CELLS / 2, 0).chain(chain(CELLS / 2 + 1, CELLS, 0)).collect();
    check("list(x) ** sized(5001, 5000)", &cells, "1");
}

#[test]
fn long_weighted_list() {
    check("weighted(x, p)", &chain(1, CELLS, 0).collect::<Vec<_>>(), &format!("1/{}", BigInt::from(3).pow(10_000)));
}

#[test]
fn long_cycle() {
    check("list(x) ** 1", &chain(1, CELLS, 1).collect::<Vec<_>>(), "0");
}

#[test]
fn long_wand() {
    check("star i in 0..2000 { [x + i |-> _] } -* p * star i in 1..=2000 { [i |-> _] }", &[], "1/3");
}

#[test]
fn deep_function() {
    check("sum(10000)", &[], "50005000");
}

#[test]
fn limits_are_errors() {
    assert_eq!(exact("sum(1000000)", &[]), Err(EvaluationError::TooDeep));
    assert!(matches!(exact("pow(p, 1000000000000)", &[]), Err(EvaluationError::NumberTooLarge { .. })));
    let subject = Subject::new(&["sum(1000)"]);
    let error = subject.evaluator().with_step_limit(100).value(&subject.parts[0], &subject.stack(0, 0)).unwrap_err();
    assert_eq!(error.to_string(), "the value takes more than 100 steps to compute");
}

#[test]
fn a_recursion_that_does_not_lower_its_measure_fails_in_few_steps() {
    let subject = Subject::new(&["endless(0)", "stuck(p)", "falling(5)", "sum(300) + sum(400) + sum(sum(30))"]);
    let value = |part: usize, steps| {
        subject.evaluator().with_step_limit(steps).value(&subject.parts[part], &subject.stack(0, 0))
    };
    for (part, name) in ["endless", "stuck", "falling"].into_iter().enumerate() {
        let message = value(part, 2_000).unwrap_err().to_string();
        assert!(message.starts_with(&format!("the recursion of `{name}` may not end")), "{message}");
    }
    assert_eq!(value(3, 100_000).unwrap().to_string(), (45_150 + 80_200 + 108_345).to_string());
}

#[test]
fn large_numbers_count_for_many_steps() {
    for text in ["pow(2/3, 20000) + pow(5/7, 20000)", "sup v { [v == 1] * pow(p, 400000) }"] {
        let subject = Subject::new(&[text]);
        let evaluator = subject.evaluator().with_step_limit(100_000);
        let outcome = evaluator.expectation(&subject.parts[0], &subject.stack(0, 0), &Default::default());
        assert!(matches!(outcome, Err(EvaluationError::TooManySteps { .. })), "{text}");
    }
}

#[test]
fn shared_nodes_are_visited_once() {
    let subject = Subject::new(&["p", "p * [x |-> 1]", "x"]);
    let [p, spatial, x] = &subject.parts[..] else { panic!() };
    for mut graph in [p.clone(), spatial.clone()] {
        for _ in 0..1000 {
            let right = step(Step::Substitute { bindings: vec![(subject.x, x.clone())], then: graph.clone() });
            graph = step(Step::Choice { probability: p.clone(), join: graph.clone(), left: graph, right });
        }
        assert_eq!(subject.exact(&graph, &[(1, 1)]).unwrap(), "1/3");
        assert!((150..=200).contains(&print::shortened(&subject.module, &graph, 200).chars().count()));
        let allocated = step(Step::New { target: subject.y, values: vec![x.clone()], then: graph.clone() });
        assert_eq!(subject.exact(&allocated, &[]).unwrap(), if graph.spatial { "0" } else { "1/3" });
    }
}
