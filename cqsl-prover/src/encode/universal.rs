//! Statements about all locations. Each is a Boolean symbol for each side. On the left it is assumed, and implies its
//! instances at the locations that matter. On the right it is to be proved, and follows from one at a fresh location.

use super::heap::ContentId;
use super::region::{Part, Shape, ShapeId};
use super::stack::Stack;
use super::{Effort, Encoder, Meaning, Side};
use cqsl_runtime::tree::{Expr, VarId};
use cqsl_solver::{Node, Sort, Symbol, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use std::hash::{Hash, Hasher};
use std::rc::Rc;

/// An expression that is compared by identity.
#[derive(Clone)]
pub(super) struct ByIdentity(pub Expr);

impl PartialEq for ByIdentity {
    fn eq(&self, other: &ByIdentity) -> bool {
        self.0.id() == other.0.id()
    }
}

impl Eq for ByIdentity {}

impl Hash for ByIdentity {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.id().hash(state);
    }
}

/// What is said of each location.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Statement {
    Outside(ShapeId),
    /// It is in both regions or in neither.
    Same(Rc<[Part]>, Rc<[Part]>),
    /// If it is in the shape, both contents have the same value there.
    Agree(ShapeId, ContentId, ContentId),
    /// If it is `base + index` and in `cells`, then `body` holds of that one cell.
    Satisfies {
        cells: ShapeId,
        base: Term,
        index: VarId,
        body: ByIdentity,
        stack: Stack,
        content: ContentId,
    },
}

struct Universal {
    statement: Statement,
    truth: Term,
    side: Side,
    /// The symbols that it applies to its location. Their other applications show where it matters.
    triggers: Vec<Symbol>,
    instantiated: FxHashSet<Term>,
}

#[derive(Default)]
pub(super) struct Universals {
    all: Vec<Universal>,
    truths: FxHashMap<(Statement, Side), Term>,
    reached: Vec<usize>,
    /// The fresh locations.
    locations: Vec<Term>,
}

impl Universals {
    pub fn reach(&mut self, number: usize) {
        self.reached.push(number);
    }
}

impl Encoder<'_> {
    pub(super) fn for_all_locations(&mut self, statement: Statement, side: Side) -> Term {
        if let Some(&known) = self.universals.truths.get(&(statement.clone(), side)) {
            return known;
        }
        let probe = self.chosen_variable("location", Sort::Int);
        // The right side's value is never too high, so if that is true the statement is.
        let instance = self.probing(|encoder| encoder.instance(&statement, probe, Side::Right));
        let mut triggers = Vec::new();
        for term in self.terms.reachable(&[instance]) {
            if let Node::Apply(symbol, arguments) = self.terms.node(term)
                && arguments.last() == Some(&probe)
                && self.chosen.contains(symbol)
            {
                triggers.push(*symbol);
            }
        }
        let number = self.universals.all.len();
        let symbol = self.choice("everywhere", &[], Sort::Bool);
        self.meanings.insert(symbol, Meaning::Universal(number));
        let truth = if instance == Term::TRUE { instance } else { self.terms.apply(symbol, &[]) };
        self.universals.truths.insert((statement.clone(), side), truth);
        self.universals.all.push(Universal { statement, truth, side, triggers, instantiated: FxHashSet::default() });
        truth
    }

    fn instance(&mut self, statement: &Statement, location: Term, side: Side) -> Term {
        match statement {
            Statement::Outside(shape) => {
                let inside = self.shape_has(*shape, location);
                self.terms.not(inside)
            }
            Statement::Same(a, b) => {
                let (in_a, in_b) = (self.region_has(a, location), self.region_has(b, location));
                self.terms.iff(in_a, in_b)
            }
            Statement::Agree(shape, a, b) => {
                let (a, b) = (self.content_at(*a, location), self.content_at(*b, location));
                let (inside, equal) = (self.shape_has(*shape, location), self.terms.equal(a, b));
                self.terms.implies(inside, equal)
            }
            Statement::Satisfies { cells, base, index, body, stack, content } => {
                let (inside, address) = (self.shape_has(*cells, location), self.terms.less(Term::ZERO, location));
                let inside = self.terms.and(inside, address);
                if inside == Term::FALSE {
                    return Term::TRUE;
                }
                let (position, value) = (self.terms.subtract(location, *base), self.content_at(*content, location));
                let cell = self.cell(location, value);
                let heap = self.heap_of(vec![cell]);
                let weight = self.value(&body.0, &stack.with(*index, position), heap, side);
                let holds = self.is_positive(weight);
                self.terms.implies(inside, holds)
            }
        }
    }

    pub(super) fn instantiate_universals(&mut self, effort: Effort) {
        for position in 0..self.universals.reached.len() {
            let universal = &mut self.universals.all[self.universals.reached[position]];
            if universal.side == Side::Right && universal.instantiated.insert(Term::ZERO) {
                let (statement, truth) = (universal.statement.clone(), universal.truth);
                let location = self.chosen_variable("location", Sort::Int);
                self.universals.locations.push(location);
                let holds = self.instance(&statement, location, Side::Right);
                self.assert_if(&[holds], truth);
            }
        }
        let mut everywhere = None;
        for position in 0..self.universals.reached.len() {
            let number = self.universals.reached[position];
            let Universal { side: Side::Left, triggers, .. } = &self.universals.all[number] else { continue };
            let mut locations = self.locations_of(triggers);
            if triggers.is_empty() || effort.is_thorough() {
                locations.extend(everywhere.get_or_insert_with(|| self.notable_locations()).iter());
            }
            locations.into_iter().for_each(|location| self.instantiate(number, location));
            if !self.proceed() {
                return;
            }
        }
    }

    pub(super) fn instantiate(&mut self, number: usize, location: Term) {
        let universal = &mut self.universals.all[number];
        if universal.instantiated.insert(location) {
            let (statement, truth) = (universal.statement.clone(), universal.truth);
            let holds = self.instance(&statement, location, Side::Left);
            self.assert_if(&[truth], holds);
        }
    }

    /// The statements on the left that the formula reaches, each with its number and its symbol.
    pub(super) fn assumed_universals(&self) -> Vec<(usize, Statement, Term)> {
        let reached = self.universals.reached.iter().map(|&number| (number, &self.universals.all[number]));
        reached
            .filter(|entry| entry.1.side == Side::Left)
            .map(|(number, found)| (number, found.statement.clone(), found.truth))
            .collect()
    }

    /// Where the formula applies these symbols.
    fn locations_of(&self, triggers: &[Symbol]) -> Vec<Term> {
        let applications = triggers.iter().flat_map(|&symbol| self.facts.applications(symbol));
        let last_argument = |&application: &Term| match self.terms.node(application) {
            Node::Apply(_, arguments) => arguments.last().copied(),
            _ => None,
        };
        applications.filter_map(last_argument).collect()
    }

    /// The fresh locations, and the cells and the ends of the ranges that the reached statements speak of.
    fn notable_locations(&mut self) -> Vec<Term> {
        let mut locations = self.universals.locations.clone();
        let statements = self.universals.reached.iter().map(|&number| &self.universals.all[number].statement);
        let mut shapes: Vec<ShapeId> = statements
            .flat_map(|statement| match statement {
                Statement::Outside(shape) | Statement::Satisfies { cells: shape, .. } | Statement::Agree(shape, ..) => {
                    vec![*shape]
                }
                Statement::Same(..) => Vec::new(),
            })
            .collect();
        let mut seen = FxHashSet::default();
        while let Some(shape) = shapes.pop() {
            match self.shape(shape) {
                _ if !seen.insert(shape) => {}
                Shape::Cell(address) => locations.extend([-1, 0, 1].map(|shift| self.terms.offset(address, shift))),
                Shape::Range(start, end) => {
                    locations.extend([start, end, self.terms.offset(start, -1), self.terms.offset(end, -1)]);
                }
                Shape::Without(whole, holes) => shapes.extend(holes.iter().map(|hole| hole.shape).chain([whole])),
                Shape::Both(a, b) => shapes.extend([a, b]),
                _ => {}
            }
        }
        locations
    }
}
