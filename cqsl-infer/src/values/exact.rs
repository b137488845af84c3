//! The exact value of each state of a finite graph, with the probabilities among the inputs as unknowns.
//!
//! The scheduler is the one that is worst for the numbers that the graph was explored with.

use crate::math::polynomial::{Polynomial, Quotient};
use crate::model::flow::Operation;
use crate::model::graph::{Graph, Next, NodeId, Share};
use crate::model::number::State;
use crate::model::terms::{self, divide, multiply, power, product, size, subtract, whole};
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, Type, VarId};
use num_rational::BigRational;
use std::collections::BTreeMap;

const LARGEST_VALUE: usize = 150;
const MOST_EXPONENT: f64 = 60.0;

/// A value as a constant and multiples of the values of other nodes.
#[derive(Clone, Default)]
struct Equation {
    constant: Quotient,
    others: BTreeMap<NodeId, Quotient>,
}

pub struct Exact<'g> {
    graph: &'g Graph<'g>,
    unknowns: Vec<VarId>,
    /// The probability or the mean of each node. `None` where a mean is infinite.
    pub values: Vec<Option<Quotient>>,
}

impl<'g> Exact<'g> {
    /// `steps` counts the terms of the polynomials that it works with.
    pub fn solve(graph: &'g Graph<'g>, steps: &mut u64) -> Option<Exact<'g>> {
        let (flow, scores) = (graph.flow, graph.scores().best);
        let unknowns = flow.inputs().into_iter().filter(|id| matches!(flow.ty(*id), Type::Prob | Type::Real)).collect();
        let mut exact = Exact { graph, unknowns, values: Vec::new() };
        let (choices, order) = (exact.choices(&scores), graph.order(|_| true));
        let mut equations: Vec<Option<Equation>> = vec![None; scores.len()];
        for &id in order.iter().filter(|id| scores[**id].is_finite()) {
            let mut equation = exact.equation(id, choices[id], scores[id])?;
            reduce(&mut equation, &equations, steps)?;
            if let Some(staying) = equation.others.remove(&id) {
                let scale = Quotient::whole(1).plus(-1, &staying).inverse()?;
                [&mut equation.constant]
                    .into_iter()
                    .chain(equation.others.values_mut())
                    .for_each(|it| *it = it.times(&scale));
            }
            equations[id] = Some(equation);
        }
        for &id in order.iter().rev() {
            if let Some(mut equation) = equations[id].take() {
                reduce(&mut equation, &equations, steps)?;
                equations[id] = Some(equation);
            }
        }
        exact.values = equations.into_iter().map(|equation| Some(equation?.constant)).collect();
        Some(exact)
    }

    /// For each node, a worst successor that is nearer to the end. Where there is none, a run never ends.
    fn choices(&self, scores: &[f64]) -> Vec<Option<NodeId>> {
        let (nodes, mut before) = (&self.graph.nodes, vec![Vec::new(); scores.len()]);
        for (id, node) in nodes.iter().enumerate() {
            let is_worst = |next: &NodeId| {
                !matches!(node.next, Next::Choice(_)) || scores[*next] <= scores[id] + 1e-10 * scores[id].abs()
            };
            node.successors().into_iter().filter(is_worst).for_each(|next| before[next].push(id));
        }
        let mut choices: Vec<Option<NodeId>> =
            (0..nodes.len()).map(|id| matches!(nodes[id].next, Next::Score(_)).then_some(id)).collect();
        let mut pending: std::collections::VecDeque<NodeId> = choices.iter().flatten().copied().collect();
        while let Some(id) = pending.pop_front() {
            for &earlier in &before[id] {
                if choices[earlier].is_none() {
                    choices[earlier] = Some(id);
                    pending.push_back(earlier);
                }
            }
        }
        choices
    }

    fn equation(&self, id: NodeId, choice: Option<NodeId>, score: f64) -> Option<Equation> {
        let (flow, node, mut equation) = (self.graph.flow, &self.graph.nodes[id], Equation::default());
        let is_settled = flow.mean.is_none() && (score == 0.0 || score == 1.0) && !matches!(node.next, Next::Score(_));
        match (&node.next, &flow.operations[node.point]) {
            (Next::Open, _) => return None,
            (Next::Score(_), Operation::End) => {
                let value =
                    self.quotient(&flow.mean.as_ref().map_or(&flow.ensures, |mean| &mean[0]).expr, &node.state)?;
                equation.constant = if value.is_negative_constant() && self.graph.counters.variables.is_empty() {
                    Quotient::default()
                } else {
                    value
                };
            }
            (Next::Score(_), _) => equation.constant = Quotient::whole(score as i64),
            _ if choice.is_none() || is_settled => equation.constant = Quotient::whole(score.round() as i64),
            (Next::Choice(_), _) => equation.others.extend(choice.map(|next| (next, Quotient::whole(1)))),
            (Next::Pay(next, amount), _) => {
                equation.constant = Polynomial::constant(crate::math::fit::fraction(*amount)?).into();
                equation.others.insert(*next, Quotient::whole(1));
            }
            (Next::Chance(edges), operation) => {
                for edge in edges {
                    let odds = match (edge.share, operation.terms().first()) {
                        (Share::Part(some, all), _) => {
                            Polynomial::constant(BigRational::new(some.into(), all.into())).into()
                        }
                        (Share::Heads, odds) => self.quotient(&odds?.expr, &node.state)?,
                        (Share::Tails, odds) => Quotient::whole(1).plus(-1, &self.quotient(&odds?.expr, &node.state)?),
                    };
                    let known = equation.others.entry(edge.to).or_default();
                    *known = known.plus(1, &odds);
                }
            }
        }
        Some(equation)
    }

    fn quotient(&self, expr: &Expr, state: &State) -> Option<Quotient> {
        let (flow, of) = (self.graph.flow, |part: &Expr| self.quotient(part, state));
        let number = |part: &Expr| flow.numbers.value(&flow.term(part), state);
        Some(match &expr.kind {
            ExprKind::Number(value) => Polynomial::constant(value.clone()).into(),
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
            _ => Polynomial::constant(crate::math::fit::fraction(number(expr))?).into(),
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
            terms::combination(monomials.iter().zip(polynomial.0.values().cloned()))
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

/// Puts in the nodes that have their equation.
fn reduce(equation: &mut Equation, known: &[Option<Equation>], steps: &mut u64) -> Option<()> {
    while let Some((id, other)) = equation.others.keys().find_map(|id| Some((*id, known[*id].as_ref()?))) {
        let factor = equation.others.remove(&id)?;
        for (target, part) in other.others.iter().map(|(id, part)| (Some(*id), part)).chain([(None, &other.constant)]) {
            let sum = target.map_or(&mut equation.constant, |id| equation.others.entry(id).or_default());
            *steps = steps.checked_sub(
                ((factor.size() * part.size() + sum.size()) * (1 + sum.below.len() + part.below.len()) + 1) as u64,
            )?;
            *sum = sum.plus(1, &factor.times(part));
            (sum.size() <= LARGEST_VALUE).then_some(())?;
        }
    }
    Some(())
}
