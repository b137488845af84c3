//! What the text of a program suggests: its tests, its numbers and its odds.

use super::flow::{Flow, HIDDEN, Operation};
use super::number::Term;
use super::terms::{self, divide, substitute, whole};
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, ExprKind, Type, VarId};
use std::collections::BTreeSet;

const MOST_GOALS: usize = 90;

impl Flow<'_> {
    /// The values of an integer, if it is only ever given a few constants.
    pub fn domain(&self, id: VarId) -> Option<Vec<i64>> {
        let (mut values, mut pending, mut seen) = (BTreeSet::new(), vec![self.variable(id)], BTreeSet::new());
        while let Some(value) = pending.pop() {
            match &value.kind {
                ExprKind::Variable(id) if !seen.insert(*id) => {}
                ExprKind::Variable(id) if self.moving.contains(id) && value.ty == Type::Int => {
                    pending.extend(
                        self.cells
                            .single
                            .iter()
                            .filter(|cell| cell.variable == *id)
                            .filter_map(|cell| cell.initial.clone()),
                    );
                    for operation in self.operations.iter().filter(|operation| operation.targets().contains(id)) {
                        let Operation::Assign(bindings, _) = operation else { return None };
                        pending.extend(
                            bindings.iter().filter(|binding| binding.0 == *id).map(|binding| binding.1.expr.clone()),
                        );
                    }
                }
                ExprKind::If(_, yes, no) => pending.extend([yes.clone(), no.clone()]),
                ExprKind::Iverson(_) => values.extend([0, 1]),
                _ => _ = values.insert(terms::constant(&value)? as i64),
            }
        }
        (values.len() > 1).then(|| values.into_iter().collect())
    }

    /// The comparisons and flags that the code tests or computes, and those of `ensures`.
    pub fn atoms(&self) -> Vec<Expr> {
        let mut atoms = Vec::new();
        let terms = self.operations.iter().rev().flat_map(Operation::terms).chain([&self.ensures]);
        terms.for_each(|term| terms::gather(&mut atoms, terms::atoms(&term.expr)));
        atoms
    }

    /// Those, and each of them for what is copied into one of its variables.
    pub fn telling_atoms(&self) -> Vec<Expr> {
        self.telling
            .get_or_init(|| {
                let (mut goals, is_visible) = (terms::atoms(&self.ensures.expr), |it: &Expr| {
                    it.free.iter().all(|id| self.module.variable(*id).name != HIDDEN)
                });
                terms::gather(
                    &mut goals,
                    self.atoms().into_iter().filter(|it| !it.free.iter().any(|id| self.is_of_threads(*id))),
                );
                let assignments = self
                    .operations
                    .iter()
                    .filter_map(|it| if let Operation::Assign(bindings, _) = it { Some(bindings) } else { None })
                    .flatten();
                for (id, value) in assignments.clone().chain(assignments) {
                    let sources = match &value.expr.kind {
                        ExprKind::Arithmetic(Arithmetic::Min | Arithmetic::Max, a, b) => vec![a, b],
                        ExprKind::Arithmetic(..) => Vec::new(),
                        _ => vec![&value.expr],
                    };
                    let pulled = goals.iter().filter(|it| it.free.contains(id)).flat_map(|goal| {
                        sources.iter().flat_map(|source| terms::atoms(&substitute(goal, &[(*id, (*source).clone())])))
                    });
                    let pulled: Vec<Expr> =
                        pulled.filter(|it| !self.is_fixed(it) && goals.len() < MOST_GOALS).collect();
                    terms::gather(&mut goals, pulled);
                }
                let mut atoms = self.atoms();
                terms::gather(&mut atoms, goals.into_iter().filter(is_visible));
                atoms
            })
            .clone()
    }

    /// The conditions of `ensures` for the part of the work that is done: with a counter in the place of a parameter.
    pub fn partial_goals(&self, place: usize) -> Vec<Expr> {
        let here = &self.places[place];
        let mut counters: Vec<(VarId, Expr)> = Vec::new();
        for atom in terms::atoms(&here.test).iter().filter(|_| here.strands.is_empty()) {
            if let ExprKind::Compare(_, done, all) = &atom.kind
                && let ExprKind::Variable(id) = all.kind
                && !self.moving.contains(&id)
            {
                counters.push((id, done.clone()));
            }
        }
        for (strand, family) in here.strands.iter().filter_map(|it| Some((it, it.family.as_ref()?))) {
            counters.extend(family.size.free.first().copied().zip(strand.counts(self).pop()));
        }
        let wanted = super::lower::conditions(
            &self
                .pulled_back(
                    &terms::product(terms::factors(&self.ensures.expr).iter().filter(|it| !it.loads())),
                    here.exit,
                    None,
                    false,
                )
                .unwrap_or(whole(1)),
        );
        let each = wanted.iter().flat_map(|goal| {
            counters.iter().filter(|it| goal.free.contains(&it.0)).map(|it| substitute(goal, std::slice::from_ref(it)))
        });
        each.filter(|it| self.is_in_scope(place, it)).collect()
    }

    /// For each comparison of integers that may change and is in scope there, the greater side less the other.
    pub fn gaps(&self, place: usize) -> Vec<Expr> {
        let gap = |atom: Expr| match &atom.kind {
            _ if !self.is_in_scope(place, &atom)
                || self.is_fixed(&atom)
                || atom.free.iter().any(|id| self.is_of_threads(*id)) =>
            {
                None
            }
            ExprKind::Compare(Comparison::Greater | Comparison::GreaterOrEqual, a, b) => Some(terms::subtract(a, b)),
            ExprKind::Compare(_, a, b) => Some(terms::subtract(b, a)),
            _ => None,
        };
        let mut gaps = Vec::new();
        terms::gather(&mut gaps, self.atoms().into_iter().filter_map(gap).filter(|gap| gap.ty == Type::Int));
        gaps
    }

    /// The probability of each coin, and one over the width of each random draw.
    pub fn odds(&self) -> Vec<Expr> {
        let mut odds = Vec::new();
        for operation in self.operations.iter().rev() {
            terms::gather(
                &mut odds,
                match operation {
                    Operation::Coin { odds, .. } => Some(odds.expr.clone()),
                    Operation::Draw { bounds: [start, end], is_random: true, .. } => {
                        Some(divide(&whole(1), &terms::subtract(&end.expr, &start.expr)))
                    }
                    _ => None,
                },
            );
        }
        odds
    }

    /// The first value of the index of a `for`.
    pub fn start_of_index(&self, id: VarId) -> Option<Expr> {
        let mut start = None;
        cqsl_runtime::tree::for_each_statement(&self.program.body, &mut |statement| match &statement.kind {
            cqsl_runtime::tree::StatementKind::For { index, range, .. } if *index == id => {
                start = Some(range.start.clone())
            }
            _ => {}
        });
        start
    }

    /// Whether the loop gives the variable a constant.
    pub fn is_reset_within(&self, id: VarId, place: usize) -> bool {
        let resets = |binding: &(VarId, Term)| binding.0 == id && terms::constant(&binding.1.expr).is_some();
        self.operations[self.places[place].body.clone()]
            .iter()
            .any(|it| matches!(it, Operation::Assign(bindings, _) if bindings.iter().any(resets)))
    }

    /// The integers that the code and the claim name.
    pub fn literals(&self) -> Vec<f64> {
        let claim = [&self.requires, &self.condition, &self.ensures].into_iter().chain(self.mean.iter().flatten());
        let terms = self.operations.iter().flat_map(Operation::terms).chain(claim);
        let mut found: Vec<f64> =
            cqsl_runtime::tree::Walk::new(terms.map(|term| &term.expr)).filter_map(terms::constant).collect();
        found.retain(|value| value.fract() == 0.0 && value.abs() < 1e15);
        found.sort_by(f64::total_cmp);
        found.dedup();
        found
    }
}
