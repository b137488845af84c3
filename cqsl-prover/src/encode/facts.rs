//! Adds true facts about the symbols that a formula reaches, until nothing new is reached.

use super::Encoder;
use super::sets::SetId;
use cqsl_runtime::tree::ItemId;
use cqsl_solver::{Node, Symbol, Term};
use rustc_hash::{FxHashMap, FxHashSet};

/// Facts about pairs of applications are left out past this many applications of one symbol.
const MOST_RELATED: usize = 48;

/// What a symbol stands for.
#[derive(Clone)]
pub(super) enum Meaning {
    Probability,
    Power,
    Reciprocal,
    Quotient,
    /// Counts the members of this set.
    MembersBelow(Symbol),
    /// A recursive `fn`, on these sets.
    Function(ItemId, Vec<SetId>),
    /// Whether the version of a recursive `pred` with this number holds.
    Predicate(usize),
    /// The statement about all locations with this number.
    Universal(usize),
    /// The value of the `-*` or `inf` on the left with this number.
    Least(usize),
}

/// How many facts to add. A failed attempt is repeated with more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Effort(u32);

impl Effort {
    pub const LADDER: [Effort; 4] = [Effort(0), Effort(1), Effort(2), Effort(3)];

    /// A counterexample needs few facts, but its lists may be longer than one unfolding shows.
    pub const FOR_COUNTEREXAMPLES: [Effort; 3] = [Effort(0), Effort(2), Effort(3)];

    /// How often a definition is unfolded inside its own unfolding.
    pub fn unfoldings(self) -> u32 {
        [1, 1, 2, 4][self.0 as usize]
    }

    /// Whether to add the facts that are rarely needed, too.
    pub(super) fn is_thorough(self) -> bool {
        self.0 > 0
    }
}

/// An application that the formula reaches, and how many unfoldings it took to reach it.
#[derive(Clone, Copy)]
struct Reached {
    application: Term,
    symbol: Symbol,
    depth: u32,
    unfolded: bool,
}

#[derive(Default)]
pub(super) struct Facts {
    asserted: Vec<Term>,
    /// How many of them are the obligation itself.
    pub given: usize,
    known: FxHashSet<Term>,
    /// The depth of what is being asserted now, and the assertions not yet looked into.
    depth: u32,
    unread: Vec<(Term, u32)>,
    seen: FxHashSet<Term>,
    reached: Vec<Reached>,
    depths: FxHashMap<Term, u32>,
    /// How many of `reached` have their basic facts, and how many the rare ones.
    described: usize,
    related: usize,
    applications: FxHashMap<Symbol, Vec<Term>>,
    pub least: Vec<super::wand::Least>,
}

impl Facts {
    pub fn asserted(&self) -> &[Term] {
        &self.asserted
    }

    /// What is asserted next is as deep as this application.
    pub fn take_depth_of(&mut self, application: Term) {
        self.depth = self.depths.get(&application).copied().unwrap_or(0);
    }

    /// What is asserted next is never unfolded.
    pub fn stop_unfolding(&mut self) {
        self.depth = u32::MAX / 2;
    }

    /// The applications that took no unfolding to reach, with their symbols.
    pub fn shallow_applications(&self) -> Vec<(Term, Symbol)> {
        self.reached
            .iter()
            .filter(|reached| reached.depth == 0)
            .map(|reached| (reached.application, reached.symbol))
            .collect()
    }

    /// The applications that are not unfolded, with their symbols.
    pub fn folded_applications(&self) -> Vec<(Term, Symbol)> {
        self.reached
            .iter()
            .filter(|reached| !reached.unfolded)
            .map(|reached| (reached.application, reached.symbol))
            .collect()
    }

    /// The applications of a symbol that the formula reaches.
    pub fn applications(&self, symbol: Symbol) -> &[Term] {
        self.applications.get(&symbol).map_or(&[], |applications| applications)
    }
}

impl Encoder<'_> {
    /// The fact must hold of the true functions and the adversary's best picks.
    pub(super) fn assert(&mut self, fact: Term) {
        if fact != Term::TRUE && self.failure.is_none() && self.facts.known.insert(fact) {
            self.facts.asserted.push(fact);
            self.facts.unread.push((fact, self.facts.depth));
        }
    }

    pub(super) fn add_facts(&mut self, effort: Effort) {
        if self.facts.known.contains(&Term::FALSE) {
            return;
        }
        let mut rare_rounds = u32::from(effort.is_thorough());
        loop {
            let before = self.facts.asserted.len();
            self.describe_new_applications();
            self.unfold(effort);
            self.carry_predicates_over(effort);

            self.facts.depth = 0;
            self.instantiate_universals(effort);
            if !self.proceed() {
                return;
            }
            if self.facts.asserted.len() == before && self.facts.unread.is_empty() {
                if rare_rounds == 0 {
                    return;
                }
                rare_rounds -= 1;
                self.add_rare_facts(effort);
            }
        }
    }

    fn describe_new_applications(&mut self) {
        while !self.facts.unread.is_empty() && self.proceed() {
            let mut unread = std::mem::take(&mut self.facts.unread);
            unread.sort_by_key(|entry| entry.1);
            for (fact, depth) in unread {
                for application in self.terms.newly_reachable(&[fact], &mut self.facts.seen) {
                    if let &Node::Apply(symbol, _) = self.terms.node(application) {
                        self.facts.depths.insert(application, depth);
                        self.facts.reached.push(Reached { application, symbol, depth, unfolded: false });
                    }
                }
            }
            while let Some(&reached) = self.facts.reached.get(self.facts.described) {
                self.facts.described += 1;
                self.facts.depth = reached.depth;
                self.describe(reached);
                self.facts.applications.entry(reached.symbol).or_default().push(reached.application);
            }
        }
        self.facts.depth = 0;
    }

    /// The facts that lead to no endless chain of new applications.
    fn describe(&mut self, Reached { application, symbol, .. }: Reached) {
        let earlier: Vec<Term> = self.facts.applications(symbol).iter().rev().take(MOST_RELATED).copied().collect();
        match self.meanings.get(&symbol).cloned() {
            Some(Meaning::Probability) => {
                let in_range = self.in_unit_interval(application);
                self.assert(in_range);
            }
            Some(Meaning::Power) => {
                self.power_bounds(application);
                earlier.into_iter().for_each(|other| self.link_powers(application, other));
            }
            Some(Meaning::Reciprocal) => self.reciprocal_facts(application),
            Some(Meaning::Quotient) => self.quotient_facts(application),
            Some(Meaning::MembersBelow(members)) => {
                earlier.into_iter().for_each(|other| self.relate_counts(members, application, other));
            }
            Some(Meaning::Function(id, sets)) => self.function_fact(id, &sets, application, false),
            Some(Meaning::Universal(number)) => self.universals.reach(number),
            Some(Meaning::Predicate(version)) => self.predicate_bounds(version, application),
            Some(Meaning::Least(number)) => self.bound_least(number, false),
            None => {}
        }
    }

    fn unfold(&mut self, effort: Effort) {
        for position in 0..self.facts.described {
            let Reached { application, symbol, depth, unfolded } = self.facts.reached[position];
            if unfolded || depth >= effort.unfoldings() || !self.proceed() {
                continue;
            }
            self.facts.depth = depth + 1;
            match self.meanings.get(&symbol).cloned() {
                Some(Meaning::Power) => self.unfold_power(application, 1),
                Some(Meaning::Function(id, sets)) => self.function_fact(id, &sets, application, true),
                Some(Meaning::Predicate(version)) => self.unfold_predicate(version, application),
                Some(Meaning::Least(number)) if effort.is_thorough() => self.bound_least(number, true),
                Some(Meaning::MembersBelow(_) | Meaning::Least(_)) if !effort.is_thorough() => continue,
                Some(Meaning::MembersBelow(members)) => {
                    [-1, 0].into_iter().for_each(|shift| self.count_step(members, application, shift));
                }
                _ => {}
            }
            self.facts.reached[position].unfolded = true;
        }
        self.facts.depth = 0;
    }

    pub(super) fn is_power(&self, term: Term) -> bool {
        matches!(self.terms.node(term), Node::Apply(symbol, _) if matches!(self.meanings.get(symbol), Some(Meaning::Power)))
    }

    /// Splits the counts of a set at each element whose membership the obligation names.
    fn count_at_mentioned_members(&mut self, named: &[Term]) {
        let symbol_of = |encoder: &Self, term: Term| match encoder.terms.node(term) {
            Node::Apply(symbol, _) => Some(*symbol),
            _ => None,
        };
        for below in named.iter().filter_map(|&term| symbol_of(self, term)).collect::<std::collections::BTreeSet<_>>() {
            let Some(&Meaning::MembersBelow(members)) = self.meanings.get(&below) else { continue };
            for &membership in named.iter().filter(|&&term| symbol_of(self, term) == Some(members)).collect::<Vec<_>>()
            {
                let point: [Term; 1] = self.operands(membership);
                let count = self.terms.apply(below, &point);
                self.count_step(members, count, 0);
            }
        }
    }

    /// The laws of powers and counts, for those that the obligation itself names.
    fn add_rare_facts(&mut self, effort: Effort) {
        let is_power =
            |reached: &&Reached| reached.depth + 1 < effort.unfoldings().max(2) && self.is_power(reached.application);
        let powers: Vec<Term> = self
            .facts
            .reached
            .iter()
            .filter(is_power)
            .map(|reached| reached.application)
            .take(MOST_RELATED / 4)
            .collect();
        let named = self.terms.reachable(&self.facts.asserted[..self.facts.given]);
        self.facts.depth = effort.unfoldings();
        self.count_at_mentioned_members(&named);
        if std::mem::replace(&mut self.facts.related, powers.len()) == powers.len() {
            self.facts.depth = 0;
            return;
        }
        for &term in &named {
            if let Node::Product(factors) = self.terms.node(term) {
                let multiplied: Vec<Term> = factors.iter().copied().filter(|&factor| self.is_power(factor)).collect();
                for (position, &a) in multiplied.iter().enumerate().take(MOST_RELATED / 8) {
                    multiplied[..position].iter().for_each(|&b| self.multiply_powers(a, b));
                }
            }
        }
        for &a in &powers {
            self.relate_to_landmarks(a, &named);
            self.bound_alternating(a);
            self.bernoulli(a);
            for &b in &powers {
                self.relate_powers(a, b, &powers);
                self.relate_towers(a, b);
            }
        }
        self.facts.depth = 0;
    }
}
