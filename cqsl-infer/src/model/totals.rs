//! Keeps the sums over a family's members as they move.

use super::cells::fresh;
use super::flow::Operation;
use super::fork::Pending;
use super::lower::{Lowering, Places};
use super::strand::{Members, Strand, Total};
use super::terms::{self, add, all, and, compare, equal, iverson, multiply, not, numeric, or, subtract, whole};
use cqsl_kernel::rules::build::zero_of;
use cqsl_runtime::tree::{Comparison, Expr, Type, VarId, named, print};
use std::collections::{BTreeMap, BTreeSet};

/// Of those that the members at one stage are counted by.
const MOST_CONDITIONS: usize = 2;

impl<'m> Lowering<'m> {
    pub(super) fn total(&mut self, family: &Members, stage: usize, of: Option<Expr>) -> Total {
        let (module, there) =
            (&self.flow.module, equal(&self.flow.variable(family.copies[0][0]), &whole(stage as i64)));
        let name = |id: VarId| &module.variable(id).name;
        let term = print::expression(
            module,
            &match &of {
                None => iverson(&there),
                Some(condition) if condition.ty == Type::Bool => iverson(&and(&there, condition)),
                Some(number) => multiply(&iverson(&there), number),
            },
        );
        let name = format!("sum {} {{ {term} }}", name(family.index));
        Total { variable: fresh(&mut self.flow.module, &name, Type::Int, &|_, _| false), stage, of }
    }

    /// Once it is known what each thread needs at each stage: forgets the rest, and keeps the totals.
    pub(super) fn finish_forks(&mut self) {
        let mut shared: BTreeSet<VarId> = self.flow.strands().flat_map(|strand| named(&strand.thread.body)).collect();
        shared.retain(|id| self.pending.iter().all(|it| !it.local.contains(id)));
        // A class may name no variable that the states before its fork forget.
        if self.places == Places::Tables && !self.pending.is_empty() {
            self.flow.live = self.flow.liveness(None);
        }
        let live = if self.pending.is_empty() { Vec::new() } else { self.flow.liveness(Some(&shared)) };
        let atoms = self.flow.telling_atoms();
        let assigned =
            self.flow.operations.iter().filter(|it| matches!(it, Operation::Assign(..))).flat_map(Operation::terms);
        let added: Vec<VarId> = assigned
            .flat_map(|it| terms::Sum::of(&it.expr).terms)
            .filter(|it| it.0.free.len() == 1)
            .map(|it| it.0.free[0])
            .collect();
        let mut exits: BTreeMap<usize, Vec<Expr>> = BTreeMap::new();
        for Pending { place, strand, copy, stage, local, ways, first } in std::mem::take(&mut self.pending) {
            let mut strands = std::mem::take(&mut self.flow.places[place].strands);
            for (number, &[enter, leave]) in ways.iter().enumerate() {
                let (needed, dead): (Vec<VarId>, Vec<VarId>) = local.iter().partition(|id| live[leave].contains(id));
                if let Some(family) =
                    strands[strand].family.as_mut().filter(|_| copy == 0 && self.places != Places::Tables)
                {
                    let is_known = |atom: &&Expr| {
                        atom.free.iter().any(|id| needed.contains(id))
                            && atom.free.iter().all(|id| needed.contains(id) || self.flow.is_steady(place, *id))
                    };
                    let mut terms: Vec<Expr> = atoms
                        .iter()
                        .filter(is_known)
                        .take(MOST_CONDITIONS)
                        .flat_map(|atom| [atom.clone(), terms::opposite(atom)])
                        .collect();
                    terms.extend(
                        needed
                            .iter()
                            .filter(|id| self.flow.ty(**id) == Type::Int && added.contains(id))
                            .map(|id| self.flow.variable(*id)),
                    );
                    let masked = terms.iter().filter(|it| it.ty == Type::Int).flat_map(|number| {
                        terms
                            .iter()
                            .filter(|it| it.ty == Type::Bool)
                            .take(1)
                            .map(|flag| multiply(&iverson(flag), number))
                    });
                    terms.extend(masked.collect::<Vec<_>>());
                    let sums: Vec<Total> =
                        terms.into_iter().map(|term| self.total(family, number, Some(term))).collect();
                    // They get their first values just after the copy's own variables.
                    let unset: Vec<_> = family.copies[0][2..]
                        .iter()
                        .map(|id| (*id, zero_of(&self.flow.module, *id, Default::default())))
                        .collect();
                    let first_value = |sum: &Total| {
                        sum.of
                            .as_ref()
                            .filter(|_| number == 0)
                            .map_or(whole(0), |term| multiply(&family.size, &numeric(&terms::substitute(term, &unset))))
                    };
                    let zeros: Vec<_> =
                        sums.iter().map(|sum| (sum.variable, self.flow.term(&first_value(sum)))).collect();
                    if let Operation::Assign(bindings, _) = &mut self.flow.operations[first + 1] {
                        bindings.extend(zeros);
                    }
                    exits.entry(place).or_default().extend(
                        sums.iter()
                            .filter(|_| number + 1 < ways.len())
                            .map(|sum| equal(&self.flow.variable(sum.variable), &whole(0))),
                    );
                    family.totals.extend(sums);
                }
                if copy == 0 {
                    strands[strand].stages[number].live = needed;
                }
                let mut changes = [vec![(stage, whole(number as i64))], Vec::new()];
                changes[0]
                    .extend(super::strand::started(&strands, strand, number).iter().map(|it| (it.stage, whole(0))));
                if let Some(family) = &strands[strand].family {
                    for total in family.totals.iter().filter(|total| total.stage == number) {
                        let own =
                            total.of.as_ref().map_or(whole(1), |term| numeric(&family.of_copy(&self.flow, term, copy)));
                        changes[0].push((total.variable, add(&self.flow.variable(total.variable), &own)));
                        changes[1].push((total.variable, subtract(&self.flow.variable(total.variable), &own)));
                    }
                }
                for (point, changes) in [enter, leave].into_iter().zip(changes) {
                    let changes = changes.into_iter().map(|(id, value)| (id, self.flow.term(&value))).collect();
                    if let Operation::Assign(bindings, _) = &mut self.flow.operations[point] {
                        *bindings = changes;
                    }
                }
                for pause in [enter - 1].into_iter().chain((number == 0).then_some(first)) {
                    if let Operation::Yield { forgotten, .. } = &mut self.flow.operations[pause] {
                        forgotten.clone_from(&dead);
                    }
                }
            }
            self.flow.places[place].strands = strands;
        }
        self.flow.live_alone = live;
        for (place, zeros) in exits {
            let tested = self.flow.operations[self.flow.places[place].point].successors()[0];
            let done = self.flow.term(&and(&not(&self.flow.places[place].test), &all(&zeros)));
            if let Operation::Test(test, _) = &mut self.flow.operations[tested] {
                *test = done;
            }
        }
    }
}

impl super::flow::Flow<'_> {
    /// What the totals of a family have to do with its first two members.
    pub fn premises_of(&self, strand: &Strand<'_>) -> Vec<Expr> {
        let Some((family, written)) = strand.family.as_ref().zip(strand.thread.family.as_ref()) else {
            return Vec::new();
        };
        let (copies, counts) = (family.copies.len().min(2), strand.counts(self));
        let both = |term: &Expr| (0..copies).fold(whole(0), |sum, copy| add(&sum, &family.of_copy(self, term, copy)));
        let at_least =
            |sum: &Expr, condition: &Expr| compare(sum, Comparison::GreaterOrEqual, &both(&iverson(condition)));
        let (index, stage) = (self.variable(family.index), self.variable(strand.stage));
        let is_member = and(
            &cqsl_kernel::rules::build::contains(&written.range, &index),
            &compare(&stage, Comparison::Less, &whole(counts.len() as i64)),
        );
        let mut premises =
            vec![self.spread(&family.all(&or(&compare(&stage, Comparison::Less, &whole(0)), &is_member)), 2)];
        premises.extend((copies > 1).then(|| not(&equal(&index, &family.of_copy(self, &index, 1)))));
        for total in &family.totals {
            let (sum, there) = (self.variable(total.variable), strand.is_at(self, total.stage));
            match &total.of {
                None => premises.push(at_least(&sum, &there)),
                Some(condition) if condition.ty == Type::Bool => premises.push(at_least(&sum, &and(&there, condition))),
                // Only a guess: it takes the other members to be like these two.
                Some(number) => {
                    let has_negative = not(&self.spread(
                        &family.all(&or(&not(&there), &compare(number, Comparison::GreaterOrEqual, &whole(0)))),
                        2,
                    ));
                    premises.push(or(
                        &has_negative,
                        &compare(&sum, Comparison::GreaterOrEqual, &both(&multiply(&iverson(&there), number))),
                    ));
                }
            }
        }
        premises
    }
}
