//! What to say of a *tally*: a sum of zeros and ones such as `sum i { [stage == 2] }`, or several that count no member twice.
//!
//! A step of one member needs only its range, and its terms at the members that the formula names. Its *witnesses*, a
//! member that counts and one that does not, bring up an instance of every `all`, so they wait for more effort.

use super::{Effort, Origin, Reached};
use cqsl_kernel::encode::{Fact, Kernel};
use cqsl_solver::{Node, Rational, Symbol, Term};
use rustc_hash::FxHashSet;

/// How many members each tally is set against.
const MOST_MEMBERS: usize = 16;
/// How many of the latest groups a new sum tries to join.
const MOST_GROUPS: usize = 8;

struct Tally {
    sums: Vec<Term>,
    /// The arrays that its terms read.
    arrays: Vec<Symbol>,
    /// Those that it was set against.
    members: Vec<Term>,
    has_range: bool,
    has_witnesses: bool,
}

impl Tally {
    fn of(kernel: &mut Kernel<'_, '_>, sums: Vec<Term>) -> Option<Tally> {
        let (term, formula) = (kernel.tallied(&sums)?, kernel.formula());
        let array = |part: Term| match formula.node(part) {
            Node::Apply(symbol, at) if at.len() == 1 && formula.meaning(*symbol).is_none() => Some(*symbol),
            _ => None,
        };
        let arrays = formula.reachable(&[term]).into_iter().filter_map(array).collect();
        Some(Tally { sums, arrays, members: Vec::new(), has_range: false, has_witnesses: false })
    }
}

#[derive(Default)]
pub struct Tallies {
    singles: Vec<Tally>,
    /// Each sum of the singles is in one.
    groups: Vec<Tally>,
    witnesses: FxHashSet<Term>,
}

impl Tallies {
    /// Any other sum gets its witnesses at once.
    pub fn reach(&mut self, kernel: &mut Kernel<'_, '_>, sum: Term) {
        let Some(single) = Tally::of(kernel, vec![sum]) else {
            return add_witnesses(kernel, &[sum], &mut self.witnesses);
        };
        self.singles.push(single);
        for group in self.groups.iter_mut().rev().take(MOST_GROUPS) {
            if let Some(larger) = Tally::of(kernel, [&group.sums[..], &[sum]].concat()) {
                *group = larger;
                return;
            }
        }
        self.groups.extend(Tally::of(kernel, vec![sum]));
    }

    /// Whether the facts from here imply the bounds on the sum and the difference of the two.
    pub fn relates(&self, a: Term, b: Term) -> bool {
        self.groups.iter().any(|group| group.sums.contains(&a) && group.sums.contains(&b))
    }

    pub fn add(&mut self, kernel: &mut Kernel<'_, '_>, reached: &mut Reached, effort: Effort) {
        for tally in self.singles.iter_mut().chain(self.groups.iter_mut().filter(|group| group.sums.len() > 1)) {
            let Tally { sums, arrays, members, has_range, has_witnesses } = tally;
            let origin = reached.origin(sums[0]);
            if !std::mem::replace(has_range, true) {
                kernel.learn(Fact::Tally(sums.clone(), None));
                reached.date(kernel, origin);
            }
            let entries: Vec<Term> = arrays.iter().flat_map(|&array| reached.applications(array)).copied().collect();
            for entry in entries {
                let Node::Apply(_, at) = kernel.formula().node(entry) else { continue };
                let (index, generation) = (at[0], reached.origin(entry).generation.max(origin.generation));
                let is_wanted = effort.compares_witnesses() || !self.witnesses.contains(&index);
                if is_wanted && members.len() < MOST_MEMBERS && !members.contains(&index) && kernel.proceed() {
                    members.push(index);
                    kernel.learn(Fact::Tally(sums.clone(), Some(index)));
                    reached.date(kernel, Origin { generation, ..origin });
                }
            }
            let is_due = if sums.len() == 1 { effort > Effort::LEAN } else { effort.is_thorough() };
            if is_due && kernel.proceed() && !std::mem::replace(has_witnesses, true) {
                add_witnesses(kernel, sums, &mut self.witnesses);
                reached.date(kernel, origin);
            }
        }
    }
}

fn add_witnesses(kernel: &mut Kernel<'_, '_>, sums: &[Term], witnesses: &mut FxHashSet<Term>) {
    let older = kernel.formula().count();
    kernel.learn(Fact::SumBounds(sums.iter().map(|&sum| (sum, Rational::ONE)).collect()));
    let formula = kernel.formula();
    witnesses
        .extend(formula.since(older).filter(|&term| matches!(formula.node(term), Node::Apply(_, at) if at.is_empty())));
}
