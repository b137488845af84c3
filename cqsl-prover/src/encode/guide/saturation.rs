//! Asks for facts about the symbols that a formula reaches, until nothing new is reached.

use super::instances::Instances;
use super::members::Members;
use super::reached::{Origin, Reached};
use super::tallies::Tallies;
use super::{extensions, laws, remainders};
use cqsl_kernel::encode::{Fact, Kernel, Law, Meaning, Power};
use cqsl_solver::{Symbol, Term};

/// Facts about pairs of applications are left out past this many applications of one symbol.
const MOST_RELATED: usize = 48;

/// How many facts to add. A failed attempt is repeated with more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Effort(u32);

impl Effort {
    /// As the first of the ladder, but without the witnesses of tallies.
    pub const LEAN: Effort = Effort(0);

    pub const LADDER: [Effort; 4] = [Effort(1), Effort(2), Effort(3), Effort(4)];

    /// A counterexample needs few facts, but its lists may be longer than one unfolding shows.
    pub const FOR_COUNTEREXAMPLES: [Effort; 3] = [Effort(1), Effort(3), Effort(4)];

    /// How often a definition is unfolded inside its own unfolding.
    fn unfoldings(self) -> u32 {
        [1, 1, 1, 2, 4][self.0 as usize]
    }

    /// How often an instance may lead to one at another index.
    pub fn generations(self) -> u32 {
        [2, 2, 2, 3, 4][self.0 as usize]
    }

    /// The binary digits to which a huge power is bounded.
    fn precision(self) -> u16 {
        [64, 64, 256, 1024, 4096][self.0 as usize]
    }

    /// How many combinations of remainders to go through.
    fn residues(self) -> i64 {
        [0, 0, 64, 256, 1024][self.0 as usize]
    }

    /// Whether to add the facts that are rarely needed, too.
    pub fn is_thorough(self) -> bool {
        self.0 > 1
    }

    /// Whether to set each tally against the witnesses of the others.
    pub fn compares_witnesses(self) -> bool {
        self.0 > 2
    }
}

#[derive(Clone, Copy)]
struct Application {
    term: Term,
    symbol: Symbol,
    origin: Origin,
    unfolded: bool,
    /// Of a power: to how many binary digits it is bounded.
    precision: u16,
}

#[derive(Default)]
pub struct Saturation {
    /// How many assertions are the obligation itself.
    given: usize,
    pub reached: Reached,
    pub instances: Instances,
    members: Members,
    tallies: Tallies,
    /// In the order in which they were reached.
    all: Vec<Application>,
    /// How many powers have the rare facts.
    related: usize,
    has_rare_facts: bool,
}

impl Saturation {
    pub fn new(given: usize) -> Saturation {
        Saturation { given, ..Saturation::default() }
    }

    /// The applications that took no unfolding to reach.
    pub fn shallow(&self) -> Vec<Term> {
        self.all.iter().filter(|found| found.origin.depth == 0).map(|found| found.term).collect()
    }

    /// The applications that are not unfolded.
    pub fn folded(&self) -> impl Iterator<Item = Term> {
        self.all.iter().filter(|found| !found.unfolded).map(|found| found.term)
    }

    pub fn run(&mut self, kernel: &mut Kernel<'_, '_>, effort: Effort) {
        if kernel.formula().asserted().contains(&Term::FALSE) {
            return;
        }
        let mut rare_rounds = u32::from(effort.is_thorough());
        loop {
            self.reached.date(kernel, Origin::default());
            let before = kernel.formula().asserted().len();
            self.describe_new_applications(kernel);
            self.bound_huge_powers(kernel, effort);
            self.unfold(kernel, effort);
            self.instances.add(kernel, &mut self.reached, effort);
            self.tallies.add(kernel, &mut self.reached, effort);
            let applications: Vec<Term> = self.all.iter().map(|found| found.term).collect();
            self.members.add(kernel, &applications, self.given, &mut self.reached, effort);
            if !kernel.proceed() {
                return;
            }
            if kernel.formula().asserted().len() == before && !self.reached.has_unread() {
                if rare_rounds == 0 {
                    return;
                }
                rare_rounds -= 1;
                self.add_rare_facts(kernel, effort);
            }
        }
    }

    fn describe_new_applications(&mut self, kernel: &mut Kernel<'_, '_>) {
        while self.reached.has_unread() && kernel.proceed() {
            for (term, symbol, origin) in self.reached.read(kernel.formula()) {
                self.all.push(Application { term, symbol, origin, unfolded: false, precision: 0 });
                self.describe(kernel, term, symbol);
                self.reached.date(kernel, origin);
                self.reached.note_described(symbol, term);
            }
        }
    }

    /// The facts that lead to no endless chain of new applications.
    fn describe(&mut self, kernel: &mut Kernel<'_, '_>, term: Term, symbol: Symbol) {
        let Some((meaning, operands)) = kernel.formula().application(term) else { return };
        let earlier = self.reached.applications(symbol).iter().rev().take(MOST_RELATED);
        let earlier: Vec<Vec<Term>> =
            earlier.filter_map(|&other| Some(kernel.formula().application(other)?.1)).collect();
        match meaning {
            Meaning::Power => laws::of_power(kernel, &operands, &earlier),
            Meaning::Reciprocal => laws::of_reciprocal(kernel, operands[0]),
            Meaning::Quotient => remainders::of_quotient(kernel, &operands, &earlier),
            Meaning::MembersBelow(_) => {
                earlier.iter().for_each(|other| laws::relate_counts(kernel, symbol, operands[0], other[0]))
            }
            Meaning::Sum(_) => self.tallies.reach(kernel, term),
            Meaning::Universal(number) => self.instances.reach(kernel, term, number),
            Meaning::Infimum(number) => extensions::bound(kernel, term, number, false),
            _ => kernel.learn(Fact::Range(term)),
        }
    }

    fn bound_huge_powers(&mut self, kernel: &mut Kernel<'_, '_>, effort: Effort) {
        for found in self.all.iter_mut().filter(|found| found.precision < effort.precision()) {
            found.precision = effort.precision();
            if let Some(power) = laws::as_power(kernel, found.term)
                && kernel.proceed()
                && kernel.power(power.base, power.exponent) == found.term
            {
                kernel.learn(Fact::Digits(power, found.precision));
                self.reached.date(kernel, found.origin);
            }
        }
    }

    fn unfold(&mut self, kernel: &mut Kernel<'_, '_>, effort: Effort) {
        for found in &mut self.all {
            if found.unfolded || found.origin.depth >= effort.unfoldings() || !kernel.proceed() {
                continue;
            }
            match kernel.formula().application(found.term) {
                Some((Meaning::Power, operands)) => {
                    let power = Power { base: operands[0], exponent: operands[1] };
                    if kernel.power(power.base, power.exponent) == found.term {
                        laws::unfold(kernel, power, 1);
                    }
                }
                Some((Meaning::Function(..) | Meaning::Predicate(_), _)) => kernel.learn(Fact::Equation(found.term)),
                Some((Meaning::MembersBelow(_) | Meaning::Infimum(_), _)) if !effort.is_thorough() => continue,
                Some((Meaning::Infimum(number), _)) => extensions::bound(kernel, found.term, number, true),
                Some((Meaning::MembersBelow(_), operands)) => {
                    for point in [-1, 0].map(|shift| kernel.terms().offset(operands[0], shift)) {
                        laws::learn_count(kernel, Law::CountStep, found.symbol, &[point]);
                    }
                }
                _ => {}
            }
            self.reached.date(kernel, Origin { depth: found.origin.depth + 1, ..found.origin });
            found.unfolded = true;
        }
    }

    /// The laws of powers, counts and remainders, for those that the obligation itself names.
    fn add_rare_facts(&mut self, kernel: &mut Kernel<'_, '_>, effort: Effort) {
        let shallow = self.all.iter().filter(|found| found.origin.depth + 1 < effort.unfoldings().max(2));
        let powers: Vec<Power> =
            shallow.filter_map(|found| laws::as_power(kernel, found.term)).take(MOST_RELATED / 4).collect();
        let named = kernel.formula().reachable(&kernel.formula().asserted()[..self.given]);
        laws::count_at_members(kernel, &named);
        if !std::mem::replace(&mut self.has_rare_facts, true) {
            laws::among_sums(kernel, &named, &self.instances.indices_to_prove(), &self.tallies);
            remainders::take_out_multiples(kernel, &named);
            named.iter().for_each(|term| laws::at_each_case(kernel, *term, &named));
        }
        remainders::tabulate_products(kernel, &named, effort.residues(), effort > Effort(2));
        if std::mem::replace(&mut self.related, powers.len()) != powers.len() {
            laws::among_powers(kernel, &powers, &named);
        }
        self.reached.date(kernel, Origin::at_depth(effort.unfoldings()));
    }
}
