//! The exact value of each state of a finite graph, with the probabilities among the inputs as unknowns.
//!
//! The scheduler is the one that is worst for the numbers that the graph was explored with.

use crate::math::fit::{decimal, fraction};
use crate::math::polynomial::{Polynomial, Quotient};
use crate::model::flow::Operation;
use crate::model::graph::{Graph, Next, NodeId, Share};
use crate::model::leaps::Leap;
use crate::model::number::State;
use crate::model::terms::{self, divide, multiply, power, product, size, subtract, whole};
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, VarId};
use cqsl_solver::Rational;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::rc::Rc;

const MOST_EXPONENT: f64 = 60.0;

/// A value as a constant and multiples of the values of other nodes.
#[derive(Clone, Default)]
struct Equation {
    constant: Quotient,
    others: BTreeMap<NodeId, Quotient>,
}

/// A constant, and the addresses of values with their factors.
type Sum = (Quotient, Vec<(usize, Quotient)>);

/// What the algebra may take.
#[derive(Clone, Copy)]
pub struct Room {
    /// The words of the numbers that it works with.
    pub steps: u64,
    /// Those of one value.
    pub words: usize,
}

pub struct Exact<'g> {
    graph: &'g Graph<'g>,
    unknowns: Vec<VarId>,
    /// Their values in the graph.
    point: Vec<Rational>,
    room: Room,
    /// By an expression and the values of its variables.
    known: FxHashMap<(usize, Vec<u64>), Quotient>,
    /// Few values recur in many states. Each is kept once, with what it is at the point.
    numbers: FxHashMap<usize, Rational>,
    distinct: BTreeSet<Rc<Quotient>>,
    sums: FxHashMap<Sum, Rc<Quotient>>,
    /// By the exits of a leap, for one of its starts and their number.
    leaps: FxHashMap<(NodeId, usize), Equation>,
    /// The probability or the mean of each node. `None` where a mean is infinite.
    pub values: Vec<Option<Rc<Quotient>>>,
}

impl<'g> Exact<'g> {
    /// With no value yet.
    pub fn new(graph: &'g Graph<'g>, room: Room) -> Option<Exact<'g>> {
        let (unknowns, start) = (graph.flow.unknowns(), &graph.starts.first()?.0);
        let value =
            |id: &VarId| Some(graph.flow.get(start, *id)).map(|it| fraction(it).unwrap_or_else(|| decimal(it, 6)));
        let point = unknowns.iter().map(|id| Some(value(id)?.into())).collect::<Option<_>>()?;
        let values = vec![None; graph.nodes.len()];
        let (known, numbers, distinct, sums, leaps) = Default::default();
        Some(Exact { graph, unknowns, point, room, known, numbers, distinct, sums, leaps, values })
    }

    pub fn solve(graph: &'g Graph<'g>, scores: &[f64], room: Room) -> Option<Exact<'g>> {
        let mut exact = Exact::new(graph, room)?;
        for members in graph.cycles().iter().filter(|members| scores[members[0]].is_finite()) {
            match members[..] {
                [id] => exact.values[id] = Some(exact.step(id)?),
                _ => exact.solve_cycle(members, scores)?,
            }
        }
        Some(exact)
    }

    fn shared(&mut self, value: Quotient) -> Rc<Quotient> {
        self.distinct.get(&value).cloned().unwrap_or_else(|| {
            let (number, value) = (value.at(&self.point), Rc::new(value));
            self.numbers
                .insert(Rc::as_ptr(&value) as usize, if self.graph.flow.mean.is_some() { -&number } else { number });
            self.distinct.insert(value.clone());
            value
        })
    }

    /// Of these nodes, the first of the worst.
    fn worst(&self, nodes: impl Iterator<Item = NodeId>) -> Option<NodeId> {
        nodes.min_by_key(|id| self.numbers.get(&(Rc::as_ptr(self.values[*id].as_ref()?) as usize)))
    }

    /// The value of a node whose successors have theirs.
    fn step(&mut self, id: NodeId) -> Option<Rc<Quotient>> {
        match &self.graph.nodes[id].next {
            Next::Choice(nodes) => self.values[self.worst(nodes.iter().copied())?].clone(),
            Next::Chance(edges) if edges.len() == 1 && matches!(edges[0].share, Share::Part(..)) => {
                self.values[edges[0].to].clone()
            }
            _ => {
                let mut equation = self.equation(id, None)?;
                let part = |(id, factor): (&NodeId, &Quotient)| {
                    Some((Rc::as_ptr(self.values[*id].as_ref()?) as usize, factor.clone()))
                };
                let key = (equation.constant.clone(), equation.others.iter().map(part).collect::<Option<_>>()?);
                if let Some(known) = self.sums.get(&key) {
                    return Some(known.clone());
                }
                self.reduce(&mut equation, &FxHashMap::default())?;
                let value = self.shared(equation.constant);
                Some(self.sums.entry(key).or_insert(value).clone())
            }
        }
    }

    /// Solves the equations of one scheduler after another, each worse than the last.
    fn solve_cycle(&mut self, members: &[NodeId], scores: &[f64]) -> Option<()> {
        let (mut choices, order) = self.ways_out(members, scores);
        if order.is_empty() {
            let endless = Some(self.shared(Quotient::whole(scores[members[0]] as i64)));
            members.iter().for_each(|id| self.values[*id].clone_from(&endless));
            return Some(());
        }
        loop {
            members.iter().for_each(|id| self.values[*id] = None);
            // Those far from the way out have few others in their equations.
            let mut equations = self.eliminated(order.iter().rev().copied(), &|id| choices.get(&id).copied())?;
            for &id in &order {
                let mut equation = equations.remove(&id)?;
                self.reduce(&mut equation, &equations)?;
                self.values[id] = Some(self.shared(equation.constant));
            }
            let mut is_worst = true;
            for (id, choice) in &mut choices {
                if let Next::Choice(nodes) = &self.graph.nodes[*id].next {
                    let worst = self.worst([*choice].into_iter().chain(nodes.iter().copied()))?;
                    is_worst &= std::mem::replace(choice, worst) == worst;
                }
            }
            if is_worst {
                return Some(());
            }
        }
    }

    /// For each node an equation that names neither itself nor those before it.
    fn eliminated(
        &mut self,
        nodes: impl Iterator<Item = NodeId>,
        choice: &dyn Fn(NodeId) -> Option<NodeId>,
    ) -> Option<FxHashMap<NodeId, Equation>> {
        let mut equations = FxHashMap::default();
        for id in nodes {
            let mut equation = self.equation(id, choice(id))?;
            self.reduce(&mut equation, &equations)?;
            if let Some(staying) = equation.others.remove(&id) {
                let scale = Quotient::whole(1).plus(-1, &staying).inverse()?;
                let parts = [&mut equation.constant].into_iter().chain(equation.others.values_mut());
                parts.for_each(|it| *it = it.times(&scale));
            }
            equations.insert(id, equation);
        }
        Some(equations)
    }

    /// The value of a start of a leap, if its exits have these. No node may have a value of its own.
    pub fn before(&mut self, leap: &Leap, start: NodeId, exits: &[&Rc<Quotient>]) -> Option<Rc<Quotient>> {
        let graph = self.graph;
        if !self.leaps.contains_key(&(start, leap.starts.len())) {
            leap.nodes
                .iter()
                .all(|id| !matches!(graph.nodes[*id].next, Next::Score(score) if score.is_infinite()))
                .then_some(())?;
            let nodes = leap.nodes.iter().rev().copied();
            let mut equations = self.eliminated(nodes.clone(), &|id| graph.nodes[id].successors().pop())?;
            for id in nodes.rev().filter(|id| leap.starts.contains(id)) {
                let mut equation = equations.remove(&id)?;
                self.reduce(&mut equation, &equations)?;
                equations.insert(id, equation.clone());
                self.leaps.insert((id, leap.starts.len()), equation);
            }
        }
        let Equation { constant, others } = self.leaps.get(&(start, leap.starts.len()))?;
        let parts = leap.exits.iter().zip(exits).filter_map(|(id, value)| Some(others.get(id)?.times(value)));
        let value = parts.fold(constant.clone(), |sum, part| sum.plus(1, &part));
        self.room.steps = self.room.steps.checked_sub((value.size() * exits.len()) as u64)?;
        Some(Rc::new(value))
    }

    /// For each member a successor that is nearer to the way out, and if possible a worst one. Then the members, nearest first.
    fn ways_out(&self, members: &[NodeId], scores: &[f64]) -> (FxHashMap<NodeId, NodeId>, Vec<NodeId>) {
        let mut before: FxHashMap<NodeId, Vec<NodeId>> = members.iter().map(|id| (*id, Vec::new())).collect();
        let (mut choices, mut order, mut pending) =
            (FxHashMap::default(), Vec::new(), [VecDeque::new(), VecDeque::new()]);
        let rank = |(id, next): (NodeId, NodeId)| {
            let is_choice = matches!(self.graph.nodes[id].next, Next::Choice(_));
            usize::from(is_choice && scores[next] > scores[id] + 1e-10 * scores[id].abs())
        };
        for edge in members.iter().flat_map(|&id| self.graph.nodes[id].successors().into_iter().map(move |it| (id, it)))
        {
            before.get_mut(&edge.1).map_or_else(|| pending[rank(edge)].push_back(edge), |earlier| earlier.push(edge.0));
        }
        while let Some((id, next)) = pending.iter_mut().find_map(VecDeque::pop_front) {
            if let Some(earlier) = before.remove(&id) {
                choices.insert(id, next);
                order.push(id);
                earlier.into_iter().for_each(|it| pending[rank((it, id))].push_back((it, id)));
            }
        }
        (choices, order)
    }

    fn equation(&mut self, id: NodeId, choice: Option<NodeId>) -> Option<Equation> {
        let (flow, node, mut equation) = (self.graph.flow, &self.graph.nodes[id], Equation::default());
        match (&node.next, &flow.operations[node.point]) {
            (Next::Open, _) => return None,
            (Next::Score(_), Operation::End) => {
                let value = self.value(&flow.mean.as_ref().map_or(&flow.ensures, |mean| &mean[0]).expr, &node.state)?;
                if !value.is_negative_constant() || !self.graph.counters.variables.is_empty() {
                    equation.constant = value;
                }
            }
            (Next::Score(score), _) => equation.constant = Quotient::whole(*score as i64),
            (Next::Choice(_), _) => equation.others.extend(choice.map(|next| (next, Quotient::whole(1)))),
            (Next::Pay(next, amount), _) => {
                equation.constant = Polynomial::constant(fraction(*amount)?.into()).into();
                equation.others.insert(*next, Quotient::whole(1));
            }
            (Next::Chance(edges), operation) => {
                for edge in edges {
                    let odds = match (edge.share, operation.terms().first()) {
                        (Share::Part(some, all), _) => {
                            Polynomial::constant(&Rational::from(i64::from(some)) / &i64::from(all).into()).into()
                        }
                        (Share::Heads, odds) => self.value(&odds?.expr, &node.state)?,
                        (Share::Tails, odds) => Quotient::whole(1).plus(-1, &self.value(&odds?.expr, &node.state)?),
                    };
                    let known = equation.others.entry(edge.to).or_default();
                    *known = known.plus(1, &odds);
                }
            }
        }
        Some(equation)
    }

    /// Puts in the nodes that have their value or their equation.
    fn reduce(&mut self, equation: &mut Equation, known: &FxHashMap<NodeId, Equation>) -> Option<()> {
        let is_known = |id: &NodeId| self.values[*id].is_some() || known.contains_key(id);
        while let Some(id) = equation.others.keys().copied().find(is_known) {
            let (factor, other) = (equation.others.remove(&id)?, known.get(&id));
            let constant = other.map(|it| &it.constant).or(self.values[id].as_deref())?;
            let others = other.iter().flat_map(|it| &it.others).map(|(id, part)| (Some(*id), part));
            for (target, part) in others.chain([(None, constant)]) {
                let sum = target.map_or(&mut equation.constant, |id| equation.others.entry(id).or_default());
                let steps = (factor.size() * part.size() + sum.size()) * (1 + sum.below.len() + part.below.len()) + 1;
                self.room.steps = self.room.steps.checked_sub(steps as u64)?;
                *sum = sum.plus(1, &factor.times(part));
                (sum.size() <= self.room.words).then_some(())?;
            }
        }
        Some(())
    }

    fn value(&mut self, expr: &Expr, state: &State) -> Option<Quotient> {
        let key = (expr.id(), expr.free.iter().map(|id| self.graph.flow.get(state, *id).to_bits()).collect());
        let value = self.known.get(&key).cloned().or_else(|| self.quotient(expr, state))?;
        Some(self.known.entry(key).or_insert(value).clone())
    }

    fn quotient(&self, expr: &Expr, state: &State) -> Option<Quotient> {
        let (flow, of) = (self.graph.flow, |part: &Expr| self.quotient(part, state));
        let number = |part: &Expr| flow.numbers.value(&flow.term(part), state);
        Some(match &expr.kind {
            ExprKind::Number(value) => Polynomial::constant(value.clone().into()).into(),
            ExprKind::Variable(id) if let Some(at) = self.unknowns.iter().position(|it| it == id) => {
                Polynomial::unknown(at).into()
            }
            ExprKind::Negate(a) => Quotient::default().plus(-1, &of(a)?),
            ExprKind::Arithmetic(Arithmetic::Add, a, b) => of(a)?.plus(1, &of(b)?),
            ExprKind::Arithmetic(Arithmetic::Subtract, a, b) => of(a)?.plus(-1, &of(b)?),
            ExprKind::Arithmetic(Arithmetic::Multiply, a, _) if number(a) == 0.0 => Quotient::default(),
            ExprKind::Arithmetic(Arithmetic::Multiply, a, b) => of(a)?.times(&of(b)?),
            ExprKind::Arithmetic(Arithmetic::Divide, a, b) => of(a)?.times(&of(b)?.inverse().unwrap_or_default()),
            ExprKind::Arithmetic(Arithmetic::Power, base, exponent) if number(exponent) <= MOST_EXPONENT => {
                let base = of(base)?;
                (0..number(exponent) as i64).fold(Quotient::whole(1), |power, _| power.times(&base))
            }
            ExprKind::If(condition, yes, no) => of(if number(condition) > 0.0 { yes } else { no })?,
            _ if expr.free.iter().any(|named| self.unknowns.contains(named)) => return None,
            _ => Polynomial::constant(fraction(number(expr))?.into()).into(),
        })
    }

    /// A probability is written as its complement where that is shorter.
    pub fn expression(&self, value: &Quotient) -> Expr {
        let plain = self.written(value);
        let complement = subtract(&whole(1), &self.written(&Quotient::whole(1).plus(-1, value)));
        if self.graph.flow.mean.is_none() && size(&complement) < size(&plain) { complement } else { plain }
    }

    fn written(&self, value: &Quotient) -> Expr {
        let polynomial = |polynomial: &Polynomial| {
            let monomial = |exponents: &Vec<u32>| {
                let each = exponents
                    .iter()
                    .zip(&self.unknowns)
                    .flat_map(|(count, id)| vec![self.graph.flow.variable(*id); *count as usize]);
                product(&each.collect::<Vec<_>>())
            };
            let monomials: Vec<Expr> = polynomial.0.keys().map(monomial).collect();
            terms::combination(monomials.iter().zip(polynomial.0.values().map(Rational::to_big)))
        };
        let powers = |factors: &[Polynomial]| {
            let each = factors.chunk_by(|a, b| a == b).map(|same| (polynomial(&same[0]), same.len() as i64));
            each.fold(whole(1), |all, (base, count)| {
                multiply(&all, &if count == 2 { multiply(&base, &base) } else { power(&base, &whole(count)) })
            })
        };
        let mut above = value.above.factors();
        above.rotate_right(1);
        divide(&powers(&above), &powers(&value.below))
    }
}
