//! Total claims and k-induction, against the explorer.

use crate::exact::{HEADER, START, least_value, refuse_above, with_bound};
use crate::generate::{Scope, block, condition, loop_body, weight, with_callees};
use crate::random::Random;
use crate::{is_proved, seeds, waits};
use cqsl_runtime::ratio;

#[test]
fn sequential_programs_are_proved_exactly() {
    let (seeds, mut endless) = (seeds(24), 0);
    for seed in seeds.clone() {
        let (random, scope) = (&mut Random(seed), Scope::of(&["a", "b"], &["r", "s"]));
        let stop = random.pick(&["await a == b;", "await <r> == a;", "if a != b { diverge; }"]);
        let body = format!("{} a := uniform(0..=1); {stop} {}", block(random, scope, 1), block(random, scope, 1));
        let post = weight(random, scope.variables);
        let plain = format!("{HEADER} where p == 2/5 requires BOUND * {START} ensures {post} {{ a, b := 0; {body} }}");
        let plain = with_callees(plain);
        let total = format!("total {plain}");
        let value = refuse_above(seed, &total, &post);
        assert!(is_proved(&with_bound(&total, &value)), "seed {seed}: {value} is not proved:\n{total}");
        endless += u64::from(value < least_value(&with_bound(&plain, &value), &post));
    }
    let count = seeds.end - seeds.start;
    println!("{count} total programs proved exactly, {endless} of them worth less than their plain claim");
    assert!(endless >= count / 3);
}

/// The invariant holds of the first state alone, so each proof rests on the iterations in between.
#[test]
fn k_induction_never_overrates() {
    let (seeds, mut useful) = (seeds(40), [0, 0]);
    for seed in seeds.clone() {
        let (random, scope) = (&mut Random(seed), Scope { may_return: true, ..Scope::of(&["a", "b"], &["r"]) });
        let is_total = seed % 2 == 1;
        let step = random.pick(&["a := (a + 1) % 3;", "a := uniform(0..3);", "{ a := 2; } [p] { a := 1 - a % 2; }"]);
        let (body, post) = (loop_body(random, scope, 0), format!("max([{}], 1/3)", condition(random, &["b"])));
        let measure = if is_total { random.pick(&["", "decreases 2 - a", "decreases 2 - a up_to 2"]) } else { "" };
        let source = with_callees(format!(
            "#[budget(100000)] {} {HEADER} where p == 2/5 requires BOUND * {START} ensures {post} {{ a, b := 0;
             while a != 2 invariant BOUND * [a == 0 && b == 0] * {START} within {} {measure} {{ {body} {step} }} }}",
            if is_total { "total" } else { "" },
            2 + random.below(2),
        ));
        let value = refuse_above(seed, &source, &post);
        let is_useful = value > ratio(0, 1) && is_proved(&with_bound(&source, &(value * ratio(1, 10))));
        useful[usize::from(is_total)] += u64::from(is_useful);
    }
    let count = seeds.end - seeds.start;
    println!("{count} loops: a bound above 0 proved for {} plain and {} total ones", useful[0], useful[1]);
    assert!(useful.iter().all(|&useful| useful >= count / 10));
}

#[test]
fn threads_that_are_proved_to_end_do() {
    let (seeds, mut proved, mut waiting, mut endless) = (seeds(80), 0, 0, 0);
    for seed in seeds.clone() {
        let (source, waits) = waits::program(&mut Random(seed));
        let value = least_value(&source, "1");
        if is_proved(&source) {
            assert!(value == ratio(1, 1), "seed {seed}: it ends with probability {value}, but is proved:\n{source}");
            (proved, waiting) = (proved + 1, waiting + u64::from(waits));
        }
        endless += u64::from(value < ratio(1, 1));
    }
    let count = seeds.end - seeds.start;
    println!("{count} programs with threads: {endless} may not end, {proved} are proved, {waiting} of those wait");
    assert!(proved >= count / 4 && waiting >= count / 8 && endless >= count / 5);
}
