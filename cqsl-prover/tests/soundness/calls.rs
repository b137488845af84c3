//! A random callee claims its exact value, and its caller gets no more from that claim than the explorer finds.

use crate::exact::{HEADER, START, least_value, refuse_above, with_bound};
use crate::generate::{Scope, block, weight, with_callees};
use crate::random::Random;
use crate::{is_proved, seeds};
use cqsl_runtime::ratio;

const CELLS: &str = "([r |-> _] ** [s |-> _])";

/// It returns `a`, and writes its parameter `k` too.
fn callee(random: &mut Random, worth: &str) -> String {
    let body = block(random, Scope { may_return: true, ..Scope::of(&["a", "k"], &["r", "s"]) }, 1);
    let post = format!("({worth}) * {CELLS}");
    let source = format!(
        "{} -> a where p == 2/5 requires BOUND * [k == 0] * {START} ensures {post} {{ a := uniform(0..3); {body} }}",
        HEADER.replace("main", "callee")
    );
    with_bound(&source, &least_value(&with_callees(with_bound(&source, &ratio(0, 1))), &post))
}

#[test]
fn calls_through_a_claim_are_never_overrated() {
    let (seeds, mut tight) = (seeds(40), 0);
    for seed in seeds.clone() {
        let random = &mut Random(seed);
        let named: &[&str] = if random.one_in(4) { &["a", "k"] } else { &["a"] };
        let worth = weight(random, named);
        let post = format!("({}) * {CELLS}", if random.one_in(5) { weight(random, named) } else { worth.clone() });
        let before = random.pick(&["", "", "", "{ k := 1; } [1/3] { skip; }", "{ <r> := 1; } [1/3] { skip; }"]);
        let arguments = random.pick(&["r, s, p, k", "r, s, p, k", "r, s, 2/5, <r>", "r, r + 1, p, 0", "r, s, 1/5, k"]);
        let call = format!("a := callee({arguments});");
        let call = match random.below(6) {
            0 => format!(
                "thread requires BOUND * [k == 0] * {START} ensures {post} {{ {call} }} || thread ensures [emp] {{ b := 1; }}"
            ),
            1 => format!("{{ {call} }} [1/2] {{ abort; }}"),
            2 => format!("for i in 0..1 {{ {call} }}"),
            _ => call,
        };
        let source = with_callees(format!(
            "#[budget(100000)] {HEADER} where p == 2/5 requires BOUND * [k == 0] * {START} ensures {post} {{ {before} {call} }}\n{}",
            callee(random, &worth)
        ));
        let value = refuse_above(seed, &source, &post);
        tight += u64::from(value > ratio(0, 1) && is_proved(&with_bound(&source, &value)));
    }
    let count = seeds.end - seeds.start;
    println!("{count} calls through a claim: the exact value, above 0, proved for {tight}");
    assert!(tight >= count / 8);
}
