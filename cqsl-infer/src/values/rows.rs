//! The states of a reduced graph as the rows of a decision diagram, and its leaps as changes to some columns.

use crate::math::diagram::Column;
use crate::model::graph::{Graph, NodeId};
use crate::model::leaps::Leap;
use crate::model::reduction::Lead;
use cqsl_runtime::tree::VarId;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

/// The entry for a variable that has no value yet, and so may have any.
pub(super) const UNSET: i64 = i64::MIN;

/// Those of one fork.
pub(super) struct Rows<'g> {
    graph: &'g Graph<'g>,
    place: usize,
    pub(super) columns: Vec<VarId>,
    /// For each thread that is no family: the column that tells its stage, and the stage for each entry of that.
    stages: BTreeMap<usize, (VarId, BTreeMap<i64, usize>)>,
}

impl<'g> Rows<'g> {
    pub(super) fn new(graph: &'g Graph<'g>, place: usize, columns: &[VarId]) -> Rows<'g> {
        let (flow, nodes, mut stages) = (graph.flow, graph.at(place), BTreeMap::new());
        for (thread, strand) in flow.places[place].strands.iter().enumerate().filter(|it| it.1.family.is_none()) {
            let column = strand.tallies.iter().copied().find(|id| columns.contains(id)).unwrap_or(strand.stage);
            let states = nodes.iter().map(|id| &graph.nodes[*id].state);
            let entries = states.map(|it| (flow.get(it, column) as i64, flow.get(it, strand.stage) as usize));
            stages.insert(thread, (column, entries.collect()));
        }
        // Each thread has the columns that it is the first to write, so the later ones need only know what comes of them.
        let position = |id: &VarId| {
            let writer = || graph.reduction.as_ref().and_then(|it| it.first_writer(flow, place, *id));
            stages.iter().find(|it| it.1.0 == *id).map_or_else(|| (writer(), 1), |it| (Some(*it.0), 0))
        };
        let mut columns = columns.to_vec();
        columns.sort_by_cached_key(position);
        Rows { graph, place, columns, stages }
    }

    pub(super) fn entry(&self, node: NodeId, column: VarId) -> i64 {
        Some(self.graph.flow.get(&self.graph.nodes[node].state, column))
            .filter(|it| !it.is_nan())
            .map_or(UNSET, |it| it as i64)
    }

    /// What each leap does from each of its starts, once for all that differ only in columns that it leaves alone.
    pub(super) fn patterns<'l>(&self, leaps: &'l [Leap]) -> Vec<(&'l Leap, NodeId, Vec<Column>)> {
        let (mut patterns, mut seen) = (Vec::new(), FxHashSet::default());
        let Some(reduction) = &self.graph.reduction else { return patterns };
        let slots: Vec<(VarId, usize)> =
            self.columns.iter().map(|id| (*id, self.graph.flow.numbers.slot(*id))).collect();
        for leap in leaps.iter().filter(|it| self.graph.nodes[it.starts[0]].place == Some(self.place)) {
            let leads: Vec<&Lead> = leap.steps.iter().filter_map(|step| reduction.leads.get(step)).collect();
            let is_raised = |slot: &usize| leads.iter().any(|lead| lead.adds.contains(slot));
            for &start in &leap.starts {
                let is_touched = |(id, slot): &(VarId, usize)| {
                    leads.iter().any(|lead| lead.slots.contains(slot))
                        || is_raised(slot) && self.entry(start, *id) == UNSET
                };
                let column = |it @ (id, slot): &(VarId, usize)| {
                    let (entry, new) = (self.entry(start, *id), leap.exits.iter().map(|exit| self.entry(*exit, *id)));
                    match () {
                        _ if is_touched(it) => Column::Changed(entry, new.collect()),
                        _ if is_raised(slot) => {
                            Column::Raised(UNSET, new.map(|new| new.saturating_sub(entry)).collect())
                        }
                        _ => self.out_of_the_way(*id, &leads),
                    }
                };
                let touched: Vec<i64> =
                    slots.iter().filter(|it| is_touched(it)).map(|it| self.entry(start, it.0)).collect();
                if seen.insert((&leap.steps, touched)) {
                    patterns.push((leap, start, slots.iter().map(column).collect()));
                }
            }
        }
        self.bound_sums(&mut patterns);
        patterns
    }

    /// A sum that never falls is never below the least that the graph has, which spares rows that no run reaches.
    fn bound_sums<L>(&self, patterns: &mut [(L, NodeId, Vec<Column>)]) {
        for (at, column) in self.columns.iter().enumerate() {
            let mut raised: Vec<_> = patterns
                .iter_mut()
                .filter_map(|it| if let Column::Raised(least, by) = &mut it.2[at] { Some((least, by)) } else { None })
                .collect();
            if !raised.is_empty() && raised.iter().all(|it| it.1.iter().all(|by| *by >= 0)) {
                let entries = self.graph.at(self.place).into_iter().map(|id| self.entry(id, *column));
                let least = entries.filter(|it| *it != UNSET).min().unwrap_or(UNSET);
                raised.iter_mut().for_each(|it| *it.0 = least);
            }
        }
    }

    /// The entries of a column that allow all these steps to lead.
    fn out_of_the_way(&self, column: VarId, leads: &[&Lead]) -> Column {
        let Some((thread, (_, entries))) = self.stages.iter().find(|it| it.1.0 == column) else { return Column::Any };
        let rivals = leads.iter().flat_map(|lead| &lead.rivals).filter(|rival| rival.0 == *thread);
        let stages: Vec<&usize> = rivals.flat_map(|rival| &rival.1).collect();
        match stages.is_empty() {
            true => Column::Any,
            false => Column::Among(entries.iter().filter(|it| !stages.contains(&it.1)).map(|it| *it.0).collect()),
        }
    }
}
