//! The numbers that facts are about.

use super::region::Region;
use super::space::MOST_FACTORS;
use super::space::{Detail, Space};
use crate::model::lower::conditions;
use crate::model::number::State;
use crate::model::strand::Strand;
use crate::model::terms::{self, Sum, and, equal, gather, iverson, multiply, not, numeric, whole};
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, StatementKind, Type, VarId, Walk, for_each_statement};

const MOST_FEATURES: usize = 90;

impl<'f> Space<'f> {
    /// What comes later is expressed by what comes earlier.
    pub(super) fn choose_features(&mut self, scalars: &[VarId], atoms: &[Expr], detail: Detail, states: &[&State]) {
        let (flow, here) = (self.flow, &self.flow.places[self.place]);
        let named = |wanted: &dyn Fn(&Expr) -> bool| {
            scalars
                .iter()
                .filter(|id| !self.is_stage(**id))
                .map(|id| numeric(&flow.variable(*id)))
                .filter(wanted)
                .collect::<Vec<_>>()
        };
        let (fixed, mut features, mut extras) = (named(&|it| flow.is_fixed(it)), vec![whole(1)], Vec::new());
        gather(&mut features, fixed.iter().cloned());
        let is_ever_negative = |it: &&Expr| states.iter().any(|state| flow.get(state, it.free[0]) < 0.0);
        gather(
            &mut features,
            fixed
                .iter()
                .filter(is_ever_negative)
                .map(|it| Expr::new(ExprKind::Arithmetic(Arithmetic::Max, whole(0), it.clone()), Type::Int, it.span)),
        );
        gather(
            &mut features,
            here.strands
                .iter()
                .filter_map(|strand| strand.family.as_ref())
                .flat_map(|family| Sum::of(&family.size).terms)
                .map(|term| term.0),
        );
        for strand in &here.strands {
            gather(&mut features, strand.counts(flow).into_iter().skip(1).rev());
            gather(&mut features, strand.totals().map(|total| flow.variable(total.variable)));
            gather(&mut features, self.staged_features(strand, atoms, &fixed));
        }
        for (id, values) in scalars.iter().filter_map(|id| Some((flow.variable(*id), self.values(*id)?))) {
            let cases: Vec<Expr> = values.iter().map(|value| equal(&id, &whole(*value))).collect();
            extras.extend((values[values.len() - 1] - values[0] >= values.len() as i64).then(|| terms::any(&cases)));
            gather(&mut features, cases.iter().skip(1).map(iverson).filter(|_| values.len() > 2));
        }
        let is_cell = |it: &Expr| flow.cells.single.iter().any(|cell| it.free.contains(&cell.variable));
        gather(&mut features, named(&|it| !is_cell(it)));
        let compared = atoms.iter().flat_map(terms::operands).flat_map(|side| Sum::of(side).terms).map(|term| term.0);
        gather(
            &mut features,
            compared.filter(|term| {
                term.ty == Type::Int
                    && !is_cell(term)
                    && !term.free.iter().any(|id| self.is_stage(*id) || flow.cells.bases().contains(id))
            }),
        );
        if detail == Detail::Fine && here.strands.iter().all(|strand| strand.family.is_some()) {
            let is_factor = |it: &Expr| {
                matches!(it.kind, ExprKind::Variable(id) if self.values(id).is_none()) && !self.is_total(it)
            };
            let (mut linear, factors) = (Region::empty(named(&is_factor).len() + 1), named(&is_factor));
            for state in states {
                linear.add_to_equations(
                    &[1.0].into_iter().chain(factors.iter().map(|it| flow.get(state, it.free[0]))).collect::<Vec<_>>(),
                );
            }
            let factors: Vec<Expr> =
                (1..).zip(factors).filter(|it| !linear.determines(it.0)).map(|it| it.1).take(MOST_FACTORS).collect();
            let counts: Vec<Expr> = here
                .strands
                .iter()
                .flat_map(|strand| strand.counts(flow))
                .chain(named(&|it| !is_factor(it) && !self.is_total(it)))
                .collect();
            for (at, a) in factors.iter().enumerate() {
                gather(
                    &mut features,
                    factors[..=at].iter().chain(counts.iter().filter(|_| flow.is_fixed(a))).map(|b| multiply(b, a)),
                );
            }
            let moduli = Walk::new(atoms).filter_map(|part| {
                if let ExprKind::Arithmetic(Arithmetic::Remainder, _, by) = &part.kind {
                    Some(by.clone())
                } else {
                    None
                }
            });
            for modulus in moduli.chain([whole(2)]) {
                let remainders = factors.iter().map(|it| {
                    Expr::new(
                        ExprKind::Arithmetic(Arithmetic::Remainder, it.clone(), modulus.clone()),
                        Type::Int,
                        it.span,
                    )
                });
                gather(&mut features, remainders);
            }
            // The sums of variables are expressed by the products, and not the other way round.
            let (plain, others): (Vec<Expr>, Vec<Expr>) = features
                .into_iter()
                .partition(|it| matches!(it.kind, ExprKind::Variable(_)) && !flow.is_fixed(it) && !self.is_total(it));
            features = [others, plain].concat();
        }
        features.truncate(MOST_FEATURES);
        gather(&mut features, named(&|_| true));
        self.features = features.iter().map(|feature| flow.term(feature)).collect();
        gather(&mut extras, conditions(&flow.requires.expr).into_iter().chain(conditions(&flow.ensures.expr)));
        gather(&mut extras, flow.partial_goals(self.place));
        let is_plain =
            |atom: &&Expr| flow.is_fixed(atom) || !matches!(atom.kind, ExprKind::Compare(..) | ExprKind::Variable(_));
        gather(&mut extras, atoms.iter().filter(is_plain).flat_map(|atom| [atom.clone(), not(atom)]));
        extras.retain(|extra| {
            flow.is_in_scope(self.place, extra)
                && !(flow.is_fixed(extra) && flow.implies(std::slice::from_ref(&flow.condition.expr), extra))
        });
        self.extras = extras.iter().map(|extra| flow.term(extra)).collect();
    }

    /// What a thread's own variables add to an equation that holds at all its stages.
    fn staged_features(&self, strand: &Strand<'_>, atoms: &[Expr], fixed: &[Expr]) -> Vec<Expr> {
        let (flow, mut features, mut numbers) = (self.flow, Vec::new(), Vec::new());
        // Each member may add a parameter.
        let mut added = Vec::new();
        for_each_statement(&strand.thread.body, &mut |it| {
            added.extend(
                it.operands()
                    .into_iter()
                    .filter(|_| !it.targets().is_empty() || matches!(it.kind, StatementKind::Write { .. }))
                    .flat_map(|it| Sum::of(it).terms)
                    .map(|term| term.0),
            )
        });
        for amount in
            fixed.iter().filter(|it| strand.family.is_some() && added.iter().any(|term| terms::same(term, it)))
        {
            features.extend(strand.counts(flow).iter().skip(1).map(|count| multiply(count, amount)));
        }
        for (at, stage) in strand.stages.iter().enumerate().filter(|_| strand.family.is_none()) {
            let is_known = |atom: &&Expr| {
                atom.free.iter().any(|id| stage.live.contains(id))
                    && atom
                        .free
                        .iter()
                        .all(|id| stage.live.contains(id) && (!terms::is_bound(atom) || self.values(*id).is_some()))
            };
            features.extend(atoms.iter().filter(is_known).map(|atom| iverson(&and(&strand.is_at(flow, at), atom))));
            numbers.extend(
                stage
                    .live
                    .iter()
                    .filter(|id| flow.ty(**id) == Type::Int && self.values(**id).is_none() && !numbers.contains(*id))
                    .collect::<Vec<_>>(),
            );
        }
        for id in numbers {
            let stages: Vec<usize> =
                (0..strand.stages.len()).filter(|at| strand.stages[*at].live.contains(&id)).collect();
            features.push(multiply(&iverson(&strand.is_among(flow, &stages)), &flow.variable(id)));
            // Before and after its loop, a counter stands for a parameter.
            let ends =
                [(0..stages[0]).collect::<Vec<_>>(), (stages[stages.len() - 1] + 1..strand.stages.len()).collect()];
            let named = cqsl_runtime::tree::named(&strand.thread.body);
            for end in ends
                .iter()
                .filter(|end| !end.is_empty() && (stages.len() > 1 || strand.indices.iter().any(|it| it.1 == id)))
            {
                features.extend(
                    fixed
                        .iter()
                        .filter(|it| named.contains(&it.free[0]))
                        .map(|it| multiply(&iverson(&strand.is_among(flow, end)), it)),
                );
            }
        }
        features
    }
}
