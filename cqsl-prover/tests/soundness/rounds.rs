//! Random bodies for a loop, from a few given steps, with coins, choices, inner loops and jumps.

use crate::random::Random;

#[derive(Clone, Copy)]
pub struct Rounds<'a> {
    pub steps: &'a [&'a str],
    pub tests: &'a [&'a str],
    pub jumps: &'a [&'a str],
    /// Keeps the indices of one thread apart from another's.
    pub thread: usize,
}

impl Rounds<'_> {
    pub fn body(self, random: &mut Random, depth: usize) -> String {
        (0..=random.below(2)).map(|_| self.statement(random, depth) + " ").collect()
    }

    fn statement(self, random: &mut Random, depth: usize) -> String {
        let inner = |random: &mut Random| self.body(random, depth - 1);
        match if depth == 0 { 10 } else { random.below(12) } {
            0..=3 => {
                format!("{{ {} }} [{}] {{ {} }}", inner(random), random.pick(&["1/2", "1/3", "p"]), inner(random))
            }
            4 => format!("either {{ {} }} or {{ {} }}", inner(random), inner(random)),
            5 => format!("if {} {{ {} }} else {{ {} }}", random.pick(self.tests), inner(random), inner(random)),
            6 => format!("if {} {{ {} }}", random.pick(self.tests), random.pick(self.jumps)),
            7 => format!("{{ {} }} [1/4] {{ skip; }}", random.pick(self.jumps)),
            8 => format!("for i{}_{depth} in 0..2 {{ {} }}", self.thread, inner(random)),
            _ => random.pick(self.steps).to_owned(),
        }
    }
}
