//! Where to instantiate the statements about all locations, and which predicates to carry over to other contents.

use super::saturation::{Effort, Reached};
use crate::encode::kernel::{Content, ContentId, Extent, ExtentId, Fact, Kernel, Meaning, Side, Statement};
use cqsl_solver::{Node, Symbol, Term};
use rustc_hash::FxHashSet;

/// A statement about all locations that the formula reaches.
struct Universal {
    truth: Term,
    statement: Statement,
    side: Side,
    /// The symbols that it applies to its location. Their other applications show where it matters.
    triggers: Vec<Symbol>,
}

#[derive(Default)]
pub struct Instances {
    universals: Vec<Universal>,
    /// How many of them have been looked at for a fresh location, and those locations.
    skolemized: usize,
    fresh: Vec<Term>,
    instantiated: FxHashSet<(Term, Term)>,
    carried: FxHashSet<(Term, usize)>,
}

impl Instances {
    pub fn reach(&mut self, kernel: &mut Kernel<'_, '_>, truth: Term, number: usize) {
        let ((statement, side), mut triggers) = (kernel.heaps().universal(number), Vec::new());
        if side == Side::Left {
            let (location, instance) = kernel.sample(number);
            for term in kernel.formula().reachable(&[instance]) {
                if let Node::Apply(symbol, arguments) = kernel.formula().node(term)
                    && arguments.last() == Some(&location)
                    && kernel.formula().is_choice(*symbol)
                {
                    triggers.push(*symbol);
                }
            }
        }
        self.universals.push(Universal { truth, statement, side, triggers });
    }

    /// The statements on the left, each with its symbol.
    pub fn assumed(&self) -> Vec<(Statement, Term)> {
        let assumed = self.universals.iter().filter(|universal| universal.side == Side::Left);
        assumed.map(|universal| (universal.statement.clone(), universal.truth)).collect()
    }

    pub fn add(&mut self, kernel: &mut Kernel<'_, '_>, reached: &mut Reached, effort: Effort) {
        self.carry_predicates_over(kernel, reached, effort);
        let new = &self.universals[std::mem::replace(&mut self.skolemized, self.universals.len())..];
        self.fresh.extend(new.iter().filter_map(|universal| kernel.skolemize(universal.truth)));
        let mut notable = None;
        for position in 0..self.universals.len() {
            let Universal { side: Side::Left, ref triggers, truth, .. } = self.universals[position] else { continue };
            let last_argument = |&application: &Term| match kernel.formula().node(application) {
                Node::Apply(_, arguments) => arguments.last().copied(),
                _ => None,
            };
            let mut locations: Vec<Term> =
                triggers.iter().flat_map(|&symbol| reached.applications(symbol)).filter_map(last_argument).collect();
            if triggers.is_empty() || effort.is_thorough() {
                locations.extend(notable.get_or_insert_with(|| self.notable_locations(kernel)).iter());
            }
            locations.into_iter().for_each(|location| self.instantiate(kernel, truth, location));
            if !kernel.proceed() {
                break;
            }
        }
        reached.date(kernel, 0);
    }

    pub fn instantiate(&mut self, kernel: &mut Kernel<'_, '_>, truth: Term, location: Term) {
        if self.instantiated.insert((truth, location)) {
            kernel.learn(Fact::Instance(truth, location));
        }
    }

    /// The fresh locations, and the cells and the ends of the ranges that the statements speak of.
    fn notable_locations(&self, kernel: &mut Kernel<'_, '_>) -> Vec<Term> {
        let subject = |universal: &Universal| match universal.statement {
            Statement::Outside(cells) | Statement::Satisfies { cells, .. } | Statement::Agree(cells, ..) => Some(cells),
            Statement::Same(..) => None,
        };
        let mut pending: Vec<ExtentId> = self.universals.iter().filter_map(subject).collect();
        let (mut locations, mut seen) = (self.fresh.clone(), FxHashSet::default());
        while let Some(extent) = pending.pop() {
            match (kernel.heaps().extent(extent), kernel.terms()) {
                _ if !seen.insert(extent) => {}
                (Extent::Cell(address), terms) => {
                    locations.extend([-1, 0, 1].map(|shift| terms.offset(address, shift)))
                }
                (Extent::Range(start, end), terms) => {
                    locations.extend([start, end, terms.offset(start, -1), terms.offset(end, -1)])
                }
                (Extent::Without(whole, holes), _) => {
                    pending.extend(holes.iter().map(|hole| hole.extent).chain([whole]))
                }
                (Extent::Both(a, b), _) => pending.extend([a, b]),
                _ => {}
            }
        }
        locations
    }

    /// To each application that the right side leads to, from each related content that the left side gives.
    fn carry_predicates_over(&mut self, kernel: &mut Kernel<'_, '_>, reached: &mut Reached, effort: Effort) {
        let (versions, uses) =
            (kernel.versions().to_vec(), kernel.log().uses.iter().copied().collect::<FxHashSet<_>>());
        let used: FxHashSet<(usize, Side)> = (uses.iter())
            .filter_map(|&(holds, side)| match kernel.formula().application(holds)? {
                (Meaning::Predicate(version), _) => Some((version, side)),
                _ => None,
            })
            .collect();
        let roots: Vec<_> = versions.iter().map(|version| content_roots(kernel, version.content)).collect();
        let on = |side: Side| {
            versions.iter().enumerate().filter(|entry| used.contains(&(entry.0, side))).collect::<Vec<_>>()
        };
        for (new, target) in on(Side::Right) {
            for (old, source) in on(Side::Left) {
                let is_same = (source.predicate, &source.sets) == (target.predicate, &target.sets);
                if old == new || !is_same || roots[old].is_disjoint(&roots[new]) {
                    continue;
                }
                for holds in reached.applications(target.holds).to_vec() {
                    let is_wanted = effort.is_thorough() || !uses.contains(&(holds, Side::Left));
                    if is_wanted && kernel.proceed() && self.carried.insert((holds, old)) {
                        kernel.learn(Fact::CarriedOver(holds, old));
                        reached.date(kernel, reached.depth(holds));
                    }
                }
            }
        }
    }
}

/// The unknown contents that this one is built on.
fn content_roots(kernel: &mut Kernel<'_, '_>, content: ContentId) -> FxHashSet<Symbol> {
    let (mut pending, mut seen, mut roots) = (vec![content], FxHashSet::default(), FxHashSet::default());
    while let Some(content) = pending.pop() {
        kernel.proceed();
        match kernel.heaps().content_form(content) {
            _ if !seen.insert(content) => {}
            Content::Unknown(symbol) => _ = roots.insert(symbol),
            Content::Written { before, .. } => pending.push(before),
            Content::If(_, yes, no) => pending.extend([yes, no]),
            Content::Of(heap) => pending.extend(kernel.heaps().pieces(heap).iter().map(|piece| piece.content)),
            Content::Constant(_) => {}
        }
    }
    roots
}
