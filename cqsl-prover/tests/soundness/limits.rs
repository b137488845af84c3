//! Expectations whose `inf` or `sup` no value attains. The evaluator cannot judge them, so each is built with its value.

use crate::random::Random;
use crate::{module, proved_within, seeds};
use cqsl_runtime::ratio;
use num_rational::BigRational;

/// `@` stands for a new name.
const LEAVES: [(&str, i64, i64); 10] = [
    ("inf @ { pow(1/2, @) }", 0, 1),
    ("inf @ { pow(1/2, @) }", 0, 1),
    ("inf @ { if @ > 0 { 1 / @ } else { 1 } }", 0, 1),
    ("inf @ { 1/3 + 1/3 * pow(1/2, @) }", 1, 3),
    ("sup @ { 1 - pow(1/2, @) }", 1, 1),
    ("sup @ { if @ > 0 { 1/2 - 1 / (2 * @) } else { 0 } }", 1, 2),
    ("(sup @ { [1 |-> @] * (1 - pow(1/2, @)) } -* 1/2)", 1, 2),
    ("0", 0, 1),
    ("(1/2)", 1, 2),
    ("1", 1, 1),
];

/// Each is 1 where `#` is above 0, and else 0.
const MAGNIFIERS: [&str; 4] = [
    "sup @ { [@ >= 0] * min(1, (1 / pow(1/2, @)) * #) }",
    "sup @ { min(1, max(@, 0) * #) }",
    "sup @ { pow(1/2, @) -* # }",
    "inf @ { min(1, pow(1/2, @) * sup big@ { max(big@, 0) } * #) }",
];

#[derive(Default)]
struct Model {
    names: usize,
    predicates: Vec<(String, BigRational)>,
}

impl Model {
    fn named(&mut self, pattern: &str) -> String {
        self.names += 1;
        pattern.replace('@', &format!("v{}", self.names))
    }

    fn expectation(&mut self, random: &mut Random, depth: usize) -> (String, BigRational) {
        if !self.predicates.is_empty() && random.one_in(if depth == 0 { 2 } else { 5 }) {
            let number = random.below(self.predicates.len());
            return (format!("e{number}()"), self.predicates[number].1.clone());
        }
        if depth == 0 {
            let (pattern, numerator, denominator) = random.pick(&LEAVES);
            return (self.named(pattern), ratio(numerator, denominator));
        }
        let ((a, x), (zero, one)) = (self.expectation(random, depth - 1), (ratio(0, 1), ratio(1, 1)));
        let shallower = random.below(depth);
        let (b, y) = self.expectation(random, shallower);
        match random.below(9) {
            0..=2 => (self.named(random.pick(&MAGNIFIERS)).replace('#', &a), if x > zero { one } else { zero }),
            3 | 4 => (format!("({a} -* {b})"), if x == zero { one } else { one.min(y / x) }),
            5 => (format!("max(1/2 * {b}, {a})"), x.max(y / ratio(2, 1))),
            6 => (format!("min({a}, {b})"), x.min(y)),
            7 => (format!("({b} {} {a})", random.pick(&["*", "**"])), x * y),
            _ => (format!("(1/2 * {b} + 1/2 * {a})"), (x + y) / ratio(2, 1)),
        }
    }
}

#[test]
fn no_claim_beyond_a_limit_is_proved() {
    let (mut true_ones, mut proved) = (0, 0);
    for seed in seeds(150) {
        let (mut random, mut model) = (Random(seed), Model::default());
        for depth in [0, random.below(2)] {
            let body = model.expectation(&mut random, depth);
            model.predicates.push(body);
        }
        let depth = 1 + random.below(2);
        let (text, value) = model.expectation(&mut random, depth);
        let (other, other_value) = model.expectation(&mut random, 0);
        let bound = ratio(random.pick(&[0, 1, 2, 3, 4]), 4);
        let (claim, holds) = match random.below(4) {
            0 => (format!("requires {text} ensures {bound} {{ skip; }}"), value <= bound),
            1 => (format!("requires {other} ensures {text} {{ skip; }}"), other_value <= value),
            2 => (format!("requires {bound} ensures {text} {{ skip; }}"), bound <= value),
            _ => (
                format!(
                    "requires {bound} ensures if x == 1 {{ {other} }} else {{ {text} }} {{ {{ x := 1; }} [1/2] {{ x := 0; }} }}"
                ),
                bound <= (value + other_value) / ratio(2, 1),
            ),
        };
        let predicates =
            model.predicates.iter().enumerate().map(|(number, body)| format!("pred e{number}() {{ {} }}\n", body.0));
        let source = format!("{}program p() {claim}", predicates.collect::<String>());
        let is_proved = proved_within(module(&source), 50_000).is_some();
        assert!(holds || !is_proved, "seed {seed} is false, and proved:\n{source}");
        (true_ones, proved) = (true_ones + usize::from(holds), proved + usize::from(is_proved));
    }
    println!("{proved} of {true_ones} true claims are proved");
    assert!(proved * 4 >= true_ones);
}
