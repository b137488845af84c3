//! No bound above the explorer's value is proved, and for loop-free sequential programs that value itself is.

use crate::exact::{HEADER, START, refuse_above, with_bound};
use crate::generate::{Scope, block, condition, weight, with_callees};
use crate::random::Random;
use crate::{is_proved, seeds};
use cqsl_runtime::ratio;

#[test]
fn sequential_programs_are_proved_exactly() {
    let (seeds, mut fractions) = (seeds(120), 0);
    for seed in seeds.clone() {
        let random = &mut Random(seed);
        let scope = Scope { pointer: Some("m"), may_return: true, ..Scope::of(&["a", "b"], &["r", "s"]) };
        let body: String = (0..=random.below(4)).map(|_| block(random, scope, 2)).collect();
        let cells =
            random.pick(&["1", "1", "[r |-> 0] ** 1", "[r |-> _] ** [s |-> a]", "sup v { [v > 0] * [s |-> v] } ** 1"]);
        let post = format!("({}) * ({cells})", weight(random, scope.variables));
        let source = format!("{HEADER} where p == 2/5 requires BOUND * {START} ensures {post} {{ a, b := 0; {body} }}");
        let source = with_callees(source);
        let value = refuse_above(seed, &source, &post);
        assert!(is_proved(&with_bound(&source, &value)), "seed {seed}: not proved:\n{}", with_bound(&source, &value));
        fractions += u64::from(!value.is_integer());
    }
    let count = seeds.end - seeds.start;
    println!("{count} sequential programs proved exactly, {fractions} with a value strictly between 0 and 1");
    assert!(fractions >= count / 4);
}

fn resource(random: &mut Random) -> &'static str {
    // Most of the others lead to no proof.
    if random.one_in(2) {
        return random.pick(&["[r |-> _]", "max([r |-> 0], [r |-> 1])", "sup v { [0 <= v <= 2] * [r |-> v] }"]);
    }
    random.pick(&[
        "[r |-> _]",
        "[r |-> 0]",
        "max([r |-> 0], [r |-> 1])",
        "max([r |-> 0], [r |-> 1]) ** [s |-> _]",
        "sup v { [0 <= v <= 2] * [r |-> v] } ** [s |-> 1]",
        "max([r |-> 1], [r |-> 0] ** [s |-> _])",
        "max([emp], [r |-> _])",
        "[r |-> _] ** 1",
        "[r |-> a]",
        "1/2 * [r |-> _] + 1/2 * [r |-> 0]",
    ])
}

fn thread(random: &mut Random, variables: &[&str], thread: usize) -> (String, String) {
    let owns = random.one_in(4);
    let addresses: &[&str] = if owns || random.one_in(4) { &["r", "s"] } else { &["r"] };
    let (annotated, depth) = (random.one_in(2), 1 + random.below(2));
    let scope = Scope { pointer: Some(["m", "n"][thread]), annotated, thread, ..Scope::of(variables, addresses) };
    let body = block(random, scope, depth);
    let ensures = weight(random, variables);
    let requires = if owns { format!("requires ({}) * [s |-> _]", weight(random, variables)) } else { String::new() };
    (format!("thread {requires} ensures {ensures} {{ {body} }}"), ensures)
}

#[test]
fn concurrent_programs_are_never_overrated() {
    let (seeds, mut useful, mut tight) = (seeds(100), 0, 0);
    for seed in seeds.clone() {
        let random = &mut Random(seed);
        // Now and then the threads share a variable, which the rules must refuse.
        let second = if random.one_in(6) { "a" } else { "b" };
        let (left, right) = (thread(random, &["a"], 0), thread(random, &[second], 1));
        let post = format!("({}) * ({})", left.1, right.1);
        let shared = format!("share {} {{ {} || {} }}", resource(random), left.0, right.0);
        let source = format!(
            "#[budget(100000)] {HEADER} where 1/3 <= p <= 1/2 requires BOUND * {START} ensures {post} {{ a, b := 0; {shared} }}"
        );
        let source = with_callees(source);
        let value = refuse_above(seed, &source, &post);
        if value > ratio(0, 1) && is_proved(&with_bound(&source, &(&value * ratio(1, 10)))) {
            (useful, tight) = (useful + 1, tight + u64::from(is_proved(&with_bound(&source, &value))));
        }
    }
    let count = seeds.end - seeds.start;
    println!("{count} concurrent programs: a bound above 0 proved for {useful}, the exact value for {tight}");
    assert!(tight >= count / 20);
}

#[test]
fn theorems_are_never_overrated() {
    let (seeds, mut useful) = (seeds(80), 0);
    for seed in seeds.clone() {
        let random = &mut Random(seed);
        let scope = Scope { annotated: random.one_in(3), ..Scope::of(&["a"], &["r"]) };
        let ending =
            random.pick(&["", "a := uniform(0..=1);", "{ a := 0; } [1/3] { a := 1; }", "{ diverge; } [1/2] { skip; }"]);
        let body = format!("a := 0; {} {ending}", block(random, scope, 1));
        let [first, second] = [(); 2].map(|()| format!("[{}]", condition(random, &["a"])));
        let claim = |bounds: [&str; 2]| {
            let (requires, ensures) = (
                format!("if side {{ {} }} else {{ {} }}", bounds[0], bounds[1]),
                format!("if side {{ {first} }} else {{ {second} }}"),
            );
            format!(
                "#[budget(200000)] {HEADER} for (side: bool) where p == 2/5 requires {requires} * {START} ensures {ensures} {{ {body} }}"
            )
        };
        let best = |side: usize| {
            let only = |bound| if side == 0 { [bound, "0"] } else { ["0", bound] };
            ["1", "2/3", "1/2", "1/3"]
                .into_iter()
                .find(|&bound| is_proved(&with_callees(claim(only(bound)))))
                .unwrap_or("0")
        };
        let (yes, no) = ("main(side = true)", "main(side = false)");
        let (proof, post) = match random.below(6) {
            0 => (format!("max({yes}, {no})"), format!("max({first}, {second})")),
            1 => (format!("min({yes}, {no})"), format!("min({first}, {second})")),
            2 => (format!("convex(1/4, {yes}, {no})"), format!("1/4 * {first} + 3/4 * {second}")),
            3 => (format!("frame({yes}, {second})"), format!("{first} * {second}")),
            _ => (format!("superlin(1, {yes}, {no})"), format!("min(1, {first} + {second})")),
        };
        let theorem = format!("theorem t on main where p == 2/5 requires BOUND * {START} ensures {post} by {proof};");
        let source = format!("{}\n{theorem}", claim([best(0), best(1)]));
        let source = with_callees(source);
        let value = refuse_above(seed, &source, &post);
        useful += u64::from(value > ratio(0, 1) && is_proved(&with_bound(&source, &(value * ratio(1, 10)))));
    }
    let count = seeds.end - seeds.start;
    println!("{count} theorems: a bound above 0 proved for {useful}");
    assert!(useful >= count / 10);
}
