use crate::support::{Subject, heap, node, step};
use cqsl_runtime::evaluate::Hints;
use cqsl_runtime::tree::{ExprKind, Step};

#[test]
fn a_hint_finds_what_search_does_not() {
    let subject =
        Subject::new(&["sup v { p * [v * v == 1000000000000] }", "inf v { max(p, [v * v != 1000000000000]) }"]);
    for (part, without, with) in [(&subject.parts[0], "0..1/3", "1/3..1/3"), (&subject.parts[1], "0..1", "0..1/3")] {
        let mut hints = Hints::default();
        assert_eq!(subject.bounds(part, &[], &hints), without);
        hints.integers.insert(part.id(), vec![7.into(), 1_000_000.into()]);
        assert_eq!(subject.bounds(part, &[], &hints), with);
    }
}

#[test]
fn heaps_are_checked_before_they_count() {
    let subject = Subject::new(&["sup v { [v % 1000000 == 999999] * [y |-> v] } -* p * [y |-> _]"]);
    let (wand, stack) = (&subject.parts[0], subject.stack(1, 2));
    let hint = |cells| Hints { heaps: [(wand.id(), vec![heap(cells)])].into(), ..Hints::default() };
    let right = hint(&[(2, -1_000_001)]);
    assert_eq!(subject.evaluator().worst_heap(wand, &stack, &heap(&[]), &right), Ok(Some(heap(&[(2, -1_000_001)]))));
    assert_eq!(subject.bounds(wand, &[], &right), "0..1/3");
    assert_eq!(subject.bounds(wand, &[], &hint(&[(3, -1)])), "0..1/3");
    assert_eq!(subject.bounds(wand, &[(2, 0)], &right), "1..1");
    assert_eq!(subject.evaluator().worst_heap(wand, &stack, &heap(&[(2, 0)]), &right), Ok(None));
}

#[test]
fn new_may_reuse_a_freed_address_but_takes_no_other_hint() {
    let subject = Subject::new(&["max(p, [x != y]) * [x > 0] * [x != 1]", "y"]);
    let new =
        step(Step::New { target: subject.x, values: vec![subject.parts[1].clone()], then: subject.parts[0].clone() });
    let hints = Hints { integers: [(new.id(), vec![0.into(), 1.into()])].into(), ..Hints::default() };
    assert_eq!(subject.bounds(&new, &[(1, 0)], &hints), "1/3..1/3");
    assert_eq!(
        subject.evaluator().worst_integer(&new, &subject.stack(0, 500), &heap(&[(1, 0)]), &hints),
        Ok(Some(500.into()))
    );
}

#[test]
fn a_long_run_of_steps_under_a_large_resource_has_an_upper_bound() {
    let subject = Subject::new(&[
        "star i in 0..12 { max([10 + i |-> 0], [10 + i |-> 1], [10 + i |-> 2]) } ** sup v { [v % 2 == 0] * [30 |-> v] }",
        "p * [y >= 0] * [emp]",
        "10 + y",
    ]);
    let [resource, post, address] = &subject.parts[..] else { panic!() };
    let mut expectation = post.clone();
    for _ in 0..30 {
        let then = node(ExprKind::Separate(expectation, resource.clone()));
        let read = step(Step::Read { target: subject.y, address: address.clone(), then });
        expectation = node(ExprKind::Wand(resource.clone(), read));
    }
    assert_eq!(subject.bounds(&expectation, &[], &Hints::default()), "0..1/3");
}

#[test]
fn a_heap_with_too_many_parts_leaves_the_value_open() {
    let subject = Subject::new(&["([x |-> 0] -* [x |-> 0] ** [y |-> 0]) ** p"]);
    let cells = |count: i64| (2..2 + count).map(|address| (address, 0)).collect::<Vec<_>>();
    assert_eq!(subject.bounds(&subject.parts[0], &cells(5), &Hints::default()), "1/3..1/3");
    assert_eq!(subject.bounds(&subject.parts[0], &cells(50), &Hints::default()), "0..1/3");
}

#[test]
fn a_result_remembered_for_a_hint_does_not_stand_for_its_neighbours() {
    let subject = Subject::new(&["inf v { [v != 5] * star i in 1..=30 { [i |-> 0] } }"]);
    let hints = Hints { integers: [(subject.parts[0].id(), vec![0.into()])].into(), ..Hints::default() };
    let cells: Vec<_> = (1..=30).map(|address| (address, 0)).collect();
    assert_eq!(subject.bounds(&subject.parts[0], &cells, &hints), "0..0");
}
