use crate::support::Subject;
use cqsl_runtime::{Set, Stack, Value};
use std::collections::HashSet;

#[test]
fn sets_agree_with_their_members() {
    for members in 0..128 {
        let has = |element: &i32| (0..7).contains(element) && members >> element & 1 == 1;
        let set: Set = (0..7).rev().filter(has).collect();
        for first in -1..8 {
            assert_eq!(set.contains(first), has(&first));
            for last in -1..8 {
                assert_eq!(set.count(first..=last), (first..=last).filter(has).count().into());
            }
        }
    }
}

#[test]
fn equal_sets_are_equal_however_they_are_built() {
    assert_eq!(Set::from(1..4), Set::from([3, 1, 2, 2]));
    assert_eq!(Set::from_ranges([1..=9, 2..=3, 10..=11]), Set::from(1..=11));
    assert_eq!(Set::from(4..4), Set::new());
    assert_eq!(Set::from(0..u128::MAX).len(), u128::MAX.into());
}

#[test]
fn values_are_shown_plainly() {
    assert_eq!(Value::Set(Set::from_ranges([1..=2, 5..=90])).to_string(), "set(1, 2, 5..=90)");
    assert_eq!(Value::Real("-2/4".parse().unwrap()).to_string(), "-1/2");
}

#[test]
fn stacks_are_compared_by_content_and_name_what_is_unset() {
    let subject = Subject::new(&["x + y"]);
    let (one, two) = (Value::Int(1.into()), Value::Int(2.into()));
    let partial = Stack::new().with(subject.x, one.clone());
    let whole = [partial.with(subject.y, two.clone()), Stack::new().with(subject.y, two).with(subject.x, one)];
    assert_eq!(HashSet::from(whole).len(), 1);
    assert_eq!(subject.evaluator().value(&subject.parts[0], &partial).unwrap_err().to_string(), "`y` has no value");
}
