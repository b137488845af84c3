//! The conditions under which facts are sought.

use super::region::Region;
use super::space::{Detail, Guarded, Space};
use crate::model::number::State;
use crate::model::strand::Members;
use crate::model::terms::{self, and, equal, gather, not, same, whole};
use cqsl_runtime::tree::{Expr, Type, VarId};

const MOST_GUARDS: usize = 160;

impl<'f> Space<'f> {
    pub(super) fn choose_guards(&mut self, scalars: &[VarId], atoms: &[Expr], detail: Detail, states: &[&State]) {
        let (flow, here) = (self.flow, &self.flow.places[self.place]);
        let mut cases = Vec::new();
        for &id in scalars.iter().filter(|id| !self.is_stage(**id)) {
            let named = flow.variable(id);
            cases.extend(self.values(id).into_iter().flatten().map(|value| equal(&named, &whole(value))));
            cases.extend([named.clone(), not(&named)].into_iter().filter(|_| named.ty == Type::Bool));
        }
        if detail == Detail::Fine || !here.strands.is_empty() {
            let is_new = |atom: &&Expr| {
                !flow.is_fixed(atom) && !atom.free.iter().any(|id| self.is_stage(*id)) && !self.is_total(atom)
            };
            gather(&mut cases, atoms.iter().filter(is_new).flat_map(|atom| [atom.clone(), not(atom)]));
        }
        self.guard(terms::boolean(true), None, Vec::new(), &[]);
        let own: Vec<VarId> =
            here.strands.iter().flat_map(|strand| &strand.stages).flat_map(|stage| stage.live.clone()).collect();
        let (private, common): (Vec<Expr>, Vec<Expr>) = cases
            .into_iter()
            .partition(|case| case.free.iter().any(|id| own.contains(id) || flow.family_of(*id).is_some()));
        common.iter().for_each(|case| _ = self.guard(case.clone(), None, vec![0], &[]));
        for strand in &here.strands {
            let kept: Vec<VarId> =
                strand.kept.iter().copied().chain(strand.family.as_ref().map(|family| family.index)).collect();
            for (number, stage) in strand.stages.iter().enumerate() {
                let (there, live) = (strand.is_at(flow, number), [&stage.live[..], &kept].concat());
                let parent = self.guard(there.clone(), strand.family.as_ref(), vec![0], &live);
                let is_value = |case: &Expr| matches!(&case.free[..], [id] if flow.ty(*id) == Type::Bool || self.values(*id).is_some());
                let is_its = |case: &&Expr| {
                    case.free.iter().all(|id| live.contains(id) || !own.contains(id) && flow.family_of(*id).is_none())
                };
                let views: Vec<State> = states
                    .iter()
                    .flat_map(|state| strand.views(flow, state))
                    .filter(|view| flow.get(view, strand.stage) == number as f64)
                    .collect();
                let varies = |case: &&Expr| {
                    let term = flow.term(case);
                    views.iter().any(|view| flow.numbers.holds(&term, view))
                        && !views.iter().all(|view| flow.numbers.holds(&term, view))
                };
                let shared =
                    common.iter().filter(|case| detail == Detail::Fine || is_value(case) && strand.family.is_none());
                let finer: Vec<&Expr> = private.iter().filter(is_its).chain(shared).filter(varies).collect();
                for case in finer {
                    let wider = self.regions.iter().position(|other| same(&other.guard.expr, case));
                    self.guard(
                        and(&there, case),
                        strand.family.as_ref(),
                        [0, parent].into_iter().chain(wider).collect(),
                        &live,
                    );
                }
            }
        }
    }

    fn guard(&mut self, guard: Expr, family: Option<&'f Members>, parents: Vec<usize>, live: &[VarId]) -> usize {
        let is_hidden =
            |id: VarId| family.is_some() && self.detail == Detail::Plain && self.is_total(&self.flow.variable(id));
        let is_seen = |id: &VarId| (self.flow.family_of(*id).is_none() || live.contains(id)) && !is_hidden(*id);
        let sees: Vec<bool> = self.features.iter().map(|feature| feature.expr.free.iter().all(is_seen)).collect();
        let mut region = Region::empty(self.features.len());
        (0..sees.len()).filter(|at| !sees[*at]).for_each(|at| region.forget(at));
        if self.regions.len() < MOST_GUARDS || parents.len() == 1 {
            self.regions.push(Guarded { guard: self.flow.term(&guard), family, parents, sees, region });
        }
        self.regions.len() - 1
    }
}
