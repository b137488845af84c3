//! Where to instantiate the statements about all locations, and which predicates to carry over to other contents.

use super::{Effort, Origin, Reached};
use cqsl_kernel::encode::{Content, ContentId, Extent, Fact, Kernel, Meaning, Side, Statement};
use cqsl_solver::{Node, Rational, Relation, Sort, Symbol, Term};
use rustc_hash::FxHashSet;

const MOST_INDICES: usize = 8;

/// An application whose last argument is `slope * location + rest`. Others of its symbol show where the statement matters.
struct Trigger {
    symbol: Symbol,
    slope: Term,
    rest: Term,
}

/// A statement about all locations that the formula reaches.
struct Universal {
    truth: Term,
    statement: Statement,
    side: Side,
    triggers: Vec<Trigger>,
    /// The locations that it singles out by `==`.
    points: Vec<Term>,
    /// Those on both sides of where a `<` turns.
    edges: Vec<Term>,
    is_skolemized: bool,
}

#[derive(Default)]
pub struct Instances {
    universals: Vec<Universal>,
    /// The fresh locations and indices, each with its generation.
    fresh: Vec<(Term, u32)>,
    instantiated: FxHashSet<(Term, Term)>,
    carried: FxHashSet<(Term, usize)>,
}

impl Instances {
    pub fn reach(&mut self, kernel: &mut Kernel<'_, '_>, truth: Term, number: usize) {
        let (statement, side) = kernel.heaps().universal(number);
        let mut universal = Universal {
            truth,
            statement,
            side,
            triggers: Vec::new(),
            points: Vec::new(),
            edges: Vec::new(),
            is_skolemized: false,
        };
        if side == Side::Left {
            let (mark, is_all) =
                (kernel.formula().symbol_count(), matches!(universal.statement, Statement::All { .. }));
            let (location, instance) = kernel.sample(number);
            let mut named = kernel.formula().reachable(&[instance]);
            // An `all` inside is a symbol, which hides what it applies.
            for position in 0..if is_all { named.len() } else { 0 } {
                if let Some((Meaning::Universal(inner), _)) = kernel.formula().application(named[position]) {
                    let instance = kernel.sample(inner).1;
                    named.extend(kernel.formula().reachable(&[instance]));
                }
            }
            for term in named {
                match kernel.solve(term, location, mark).filter(|_| is_all) {
                    Some((Relation::Equal, point)) => universal.points.push(point),
                    Some((_, last)) => universal.edges.extend([last, kernel.terms().offset(last, 1)]),
                    None => {}
                }
                universal.triggers.extend(trigger(kernel, term, location, mark, is_all));
            }
        }
        self.universals.push(universal);
    }

    /// The statements on the left, each with its symbol.
    pub fn assumed(&self) -> Vec<(Statement, Term)> {
        let assumed = self.universals.iter().filter(|universal| universal.side == Side::Left);
        assumed.map(|universal| (universal.statement.clone(), universal.truth)).collect()
    }

    /// The first few indices at which the obligation's own statements have to be proved.
    pub fn indices_to_prove(&self) -> Vec<Term> {
        self.fresh.iter().filter(|fresh| fresh.1 == 0).map(|fresh| fresh.0).take(MOST_INDICES).collect()
    }

    pub fn add(&mut self, kernel: &mut Kernel<'_, '_>, reached: &mut Reached, effort: Effort) {
        self.carry_predicates_over(kernel, reached, effort);
        for Universal { truth, statement, side, is_skolemized, .. } in &mut self.universals {
            let is_to_be_proved = match statement {
                Statement::All { .. } => reached.may_be_needed(kernel.formula(), *truth, false),
                _ => *side == Side::Right,
            };
            if is_to_be_proved && !std::mem::replace(is_skolemized, true) {
                let generation = reached.origin(*truth).generation;
                self.fresh.extend(kernel.skolemize(*truth).map(|location| (location, generation)));
                reached.date(kernel, Origin { depth: 0, generation, subject: Some(*truth) });
            }
        }
        let mut notable = None;
        for position in 0..self.universals.len() {
            let universal @ &Universal { side: Side::Left, truth, .. } = &self.universals[position] else { continue };
            let (is_all, own) =
                (matches!(universal.statement, Statement::All { .. }), reached.origin(truth).generation);
            if is_all && !reached.may_be_needed(kernel.formula(), truth, true) {
                continue;
            }
            let mut locations = universal.matches(kernel, reached);
            locations.extend(universal.points.iter().map(|&point| (point, own + 1)));
            locations.extend(universal.edges.iter().filter(|_| effort.is_thorough()).map(|&edge| (edge, own + 1)));
            if universal.triggers.is_empty() || effort.is_thorough() {
                let notable = notable.get_or_insert_with(|| self.notable_locations(kernel, reached));
                locations.extend(
                    notable.iter().map(|&(location, generation)| (location, generation.max(own) + u32::from(is_all))),
                );
            }
            for (location, generation) in locations.into_iter().filter(|location| location.1 <= effort.generations()) {
                self.instantiate(kernel, truth, location);
                reached.date(kernel, Origin { depth: 0, generation, subject: Some(truth) });
            }
            if !kernel.proceed() {
                break;
            }
        }
    }

    pub fn instantiate(&mut self, kernel: &mut Kernel<'_, '_>, truth: Term, location: Term) {
        if self.instantiated.insert((truth, location)) {
            kernel.learn(Fact::Instance(truth, location));
        }
    }

    /// The fresh locations, and the cells and the ends of the ranges that the statements speak of.
    fn notable_locations(&self, kernel: &mut Kernel<'_, '_>, reached: &Reached) -> Vec<(Term, u32)> {
        let (mut all, mut seen) = (self.fresh.clone(), FxHashSet::default());
        for universal in &self.universals {
            let (mut locations, mut pending) = match universal.statement {
                Statement::Outside(cells) | Statement::Agree(cells, ..) => (Vec::new(), vec![cells]),
                Statement::Satisfies { cells, .. } | Statement::All { indices: cells, .. } => (Vec::new(), vec![cells]),
                Statement::Same(..) => continue,
            };
            while let Some(extent) = pending.pop() {
                match (kernel.heaps().extent(extent), &mut kernel.terms()) {
                    _ if !seen.insert(extent) => {}
                    (Extent::Cell(address), terms) => {
                        locations.extend([-1, 0, 1].map(|shift| terms.offset(address, shift)))
                    }
                    (Extent::Range(start, end), terms) => {
                        locations.extend([start, end, terms.offset(start, -1), terms.offset(end, -1)])
                    }
                    (Extent::Every(start, end, stride), terms) => locations.extend([start, terms.offset(end, -stride)]),
                    (Extent::Without(whole, holes), _) => {
                        pending.extend(holes.iter().map(|hole| hole.extent).chain([whole]))
                    }
                    (Extent::Both(a, b), _) => pending.extend([a, b]),
                    _ => {}
                }
            }
            let generation = reached.origin(universal.truth).generation;
            all.extend(locations.into_iter().map(|location| (location, generation)));
        }
        all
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
                        reached.date(kernel, reached.origin(holds));
                    }
                }
            }
        }
    }
}

/// An `all` is triggered by whatever it applies. Any other statement only by cells and arrays, as the rest rarely helps.
fn trigger(kernel: &mut Kernel<'_, '_>, term: Term, location: Term, mark: usize, is_all: bool) -> Option<Trigger> {
    let Node::Apply(symbol, arguments) = kernel.formula().node(term).clone() else { return None };
    let (last, meaning) = (*arguments.last()?, kernel.formula().meaning(symbol).cloned());
    let slope = kernel.formula().summands(last).0.iter().find(|part| part.0 == location)?.1.clone();
    let rest = kernel.terms().sum(vec![(last, Rational::ONE), (location, &Rational::ZERO - &slope)], Rational::ZERO);
    let is_wanted = match meaning {
        _ if kernel.formula().sort(last) != Sort::Int || kernel.names_choice_since(rest, mark) => false,
        _ if last == location && kernel.formula().is_choice(symbol) => true,
        None => is_all || kernel.formula().sort(term) == Sort::Int,
        Some(meaning) => is_all && matches!(meaning, Meaning::Function(..)),
    };
    is_wanted.then(|| Trigger { symbol, slope: kernel.terms().number(slope), rest })
}

impl Universal {
    /// The locations at which a trigger is an application that the formula has, each with its generation.
    fn matches(&self, kernel: &mut Kernel<'_, '_>, reached: &Reached) -> Vec<(Term, u32)> {
        let (mut found, own) = (Vec::new(), reached.origin(self.truth).generation);
        for &Trigger { symbol, slope, rest } in &self.triggers {
            // An instance at the very location of a cell brings up no other location.
            let is_endless =
                (slope, rest) != (Term::ONE, Term::ZERO) || matches!(self.statement, Statement::All { .. });
            for &application in reached.applications(symbol) {
                let Node::Apply(_, arguments) = kernel.formula().node(application).clone() else { continue };
                let moved = kernel.terms().subtract(arguments[arguments.len() - 1], rest);
                let location = if slope == Term::ONE { moved } else { kernel.quotient(moved, slope) };
                found.push((location, reached.origin(application).generation.max(own) + u32::from(is_endless)));
            }
        }
        found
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
