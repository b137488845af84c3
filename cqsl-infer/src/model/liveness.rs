//! Which variables matter at each point.

use super::flow::{Flow, Operation, Point};
use super::number::Term;
use cqsl_runtime::tree::VarId;
use std::collections::BTreeSet;

impl Flow<'_> {
    /// With `shared`, each thread is followed as if no other ran, but those variables always matter, unless they are
    /// known not to.
    pub(super) fn liveness(&self, shared: Option<&BTreeSet<VarId>>) -> Vec<BTreeSet<VarId>> {
        let alone = shared.is_some();
        let mut always: BTreeSet<VarId> = self.inputs().into_iter().filter(|id| !self.moving.contains(id)).collect();
        always
            .extend(self.cells.single.iter().flat_map(|cell| cell.address.free.iter().copied().chain([cell.variable])));
        always.extend(shared.into_iter().flatten());
        let (mut live, mut is_changed) = (vec![always; self.operations.len()], true);
        while std::mem::take(&mut is_changed) {
            for point in 0..live.len() {
                let (known, needed) = (live[point].len(), self.needed_at(point, &live, alone));
                live[point].extend(needed);
                is_changed |= live[point].len() > known;
            }
        }
        live
    }

    fn needed_at(&self, point: Point, later: &[BTreeSet<VarId>], alone: bool) -> BTreeSet<VarId> {
        let operation = &self.operations[point];
        let successors = match operation {
            Operation::Yield { resume, .. } if alone => vec![*resume],
            Operation::Schedule(moves) if alone => moves.iter().filter(|it| it.is_first).map(|it| it.next).collect(),
            _ => operation.successors(),
        };
        let (targets, mut live): (_, BTreeSet<VarId>) =
            (operation.targets(), successors.into_iter().flat_map(|next| &later[next]).copied().collect());
        let read: Vec<&Term> = match operation {
            // What is assigned in vain needs nothing.
            Operation::Assign(bindings, next) => {
                let is_read = |id: &VarId| !alone || self.live.get(*next).is_none_or(|live| live.contains(id));
                bindings.iter().filter(|it| live.contains(&it.0) && is_read(&it.0)).map(|it| &it.1).collect()
            }
            Operation::End => [&self.ensures].into_iter().chain(self.mean.iter().map(|it| &it[0])).collect(),
            Operation::Schedule(moves) => moves.iter().map(|it| &it.guard).collect(),
            _ => operation.terms(),
        };
        live.retain(|id| !targets.contains(id));
        live.extend(read.iter().flat_map(|term| &term.expr.free));
        if let Operation::Place(place, _) = operation {
            let place = &self.places[*place];
            let annotations = place.share.into_iter().chain([place.statement]).flat_map(|it| it.annotations());
            live.extend(annotations.chain(&place.given).flat_map(|it| &it.free));
            live.extend(place.strands.iter().flat_map(|strand| {
                strand
                    .kept
                    .iter()
                    .copied()
                    .chain(strand.totals().map(|it| it.variable))
                    .chain(strand.tallies.iter().copied())
            }));
        }
        live
    }
}
