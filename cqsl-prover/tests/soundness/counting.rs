//! The successes of a `uniform` range that is long or not constant are counted exactly.

use crate::exact::{HEADER, START, refuse_above, with_bound};
use crate::random::Random;
use crate::{is_proved, seeds};
use cqsl_runtime::ratio;

/// The most values that the prover would try one by one.
const MOST_TRIED: i64 = 10_000;

/// A comparison of the drawn `x` with a point, which may be written with the parameter `k`.
struct Condition {
    relation: &'static str,
    point: i64,
}

impl Condition {
    fn holds(&self, x: i64) -> bool {
        match self.relation {
            "<" => x < self.point,
            "<=" => x <= self.point,
            ">" => x > self.point,
            ">=" => x >= self.point,
            "==" => x == self.point,
            _ => x != self.point,
        }
    }

    /// The forms give `x` either sign in the solver's normal form.
    fn text(&self, random: &mut Random, k: i64) -> String {
        let Condition { relation, point } = self;
        match random.below(4) {
            0 => format!("x {relation} {point}"),
            1 => format!("x + k {relation} {}", point + k),
            _ => format!("x {relation} k + {}", point - k),
        }
    }
}

#[test]
fn long_ranges_are_counted_exactly() {
    let (seeds, mut too_long_to_try) = (seeds(60), 0);
    for seed in seeds.clone() {
        let random = &mut Random(seed);
        let size = random.pick(&[64, 65, MOST_TRIED + 1]);
        let (low, k) = (random.below(5) as i64 - 2, random.below(5) as i64 - 2);
        let high = low + size - 1;
        // Points lie close together and near the ends, where a count is most easily off by one.
        let centre = random.pick(&[low, high, low + 20, low + 20]);
        let mut relations = vec![random.pick(&["<", "<=", ">", ">=", "==", "!="])];
        for _ in 0..random.below(3) {
            let relation = random.pick(&["<", "<=", ">", ">=", "!=", "!="]);
            // A second hole is not counted, but tried.
            if size <= MOST_TRIED || relation != "!=" || !relations.contains(&relation) {
                relations.push(relation);
            }
        }
        let condition = |relation| Condition { relation, point: centre + random.below(3) as i64 - 1 };
        let conditions: Vec<Condition> = relations.into_iter().map(condition).collect();
        let (modulus, shift) = (random.pick(&[1, 1, 2, 7]), random.below(3) as i64);
        let succeeds = |&x: &i64| (x + shift) % modulus == 0 && conditions.iter().all(|condition| condition.holds(x));
        let successes = (low..=high).filter(succeeds).count() as i64;
        let mut factors: Vec<String> =
            conditions.iter().map(|condition| format!("[{}]", condition.text(random, k))).collect();
        factors.extend((modulus > 1).then(|| format!("[(x + {shift}) % {modulus} == 0]")));
        let (post, halved) = (factors.join(" * "), random.pick(&[1, 2]));
        let claim = |successes: i64| {
            format!(
                "program main(k: int) requires [k == {k}] * ({}) ensures 1/{halved} * {post} {{ x := uniform({low}..={high}); }}",
                ratio(successes, size * halved)
            )
        };
        assert!(is_proved(&claim(successes)), "seed {seed}: not proved:\n{}", claim(successes));
        // To confirm a counterexample on a longer range is slow.
        if size > MOST_TRIED {
            too_long_to_try += u64::from(successes > 0);
        } else {
            assert!(!is_proved(&claim(successes + 1)), "seed {seed}: proved:\n{}", claim(successes + 1));
        }
    }
    let count = seeds.end - seeds.start;
    println!("{count} long ranges proved exactly, {too_long_to_try} above 0 that only counting can prove");
    assert!(too_long_to_try >= count / 8);
}

/// A test of `x`, which lies near 0..20.
fn test(random: &mut Random, depth: usize) -> String {
    let (point, modulus) = (random.below(24) as i64 - 3, 2 + random.below(4));
    let relation = random.pick(&["<", "<=", ">", "==", "!="]);
    match random.below(if depth == 0 { 7 } else { 10 }) {
        0 | 1 => format!("x {relation} k + {point}"),
        2 => format!("{} * x {relation} {point}", random.pick(&[-1, 2, 3])),
        3 | 4 => format!("(x + {point}) % {modulus} {relation} 1"),
        5 => format!("div(x, {modulus}) {relation} 2"),
        6 => format!("x + {} in set(k + 1, 4, {point})", random.below(4)),
        _ => format!("({} {} {})", test(random, depth - 1), random.pick(&["&&", "||"]), test(random, depth - 1)),
    }
}

#[test]
fn ranges_that_are_not_constant_are_never_overrated() {
    let (seeds, mut tight) = (seeds(40), 0);
    for seed in seeds.clone() {
        let random = &mut Random(seed);
        let (low, high) = (random.pick(&["0", "-3", "2", "2 * k - 1"]), random.pick(&[0, 1, 7, 13, 20, 20]));
        let worth = random.pick(&["1", "1", "1", "1", "(x + 3) / 24", "(20 - x) / 24", "(x + 3) * (20 - x) / 144"]);
        let post = format!("[-3 <= x <= 20] * [{}] * ({worth})", test(random, 1));
        let after = random.pick(&["", "", "", "x := any(x..=x + 1);", "{ x := x + 1; } [1/3] { skip; }"]);
        let source = format!(
            "#[budget(100000)] {HEADER} where k == 0 requires BOUND * {START} ensures {post} {{ x := uniform({low}..k + {high}); {after} }}"
        );
        let value = refuse_above(seed, &source, &post);
        tight += u64::from(value > ratio(0, 1) && is_proved(&with_bound(&source, &value)));
    }
    let count = seeds.end - seeds.start;
    println!("{count} ranges that are not constant: the exact value, above 0, proved for {tight}");
    assert!(tight >= count / 3);
}
