//! The successes of a long `uniform` range are counted exactly.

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
    let (seeds, mut too_long_to_try) = (seeds(100), 0);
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
        let successes = (low..=high).filter(|&x| conditions.iter().all(|condition| condition.holds(x))).count() as i64;
        let factors: Vec<String> =
            conditions.iter().map(|condition| format!("[{}]", condition.text(random, k))).collect();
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
