//! Spreads the values of a reduced graph over the states that it leaves out, since a proof must cover every order of steps.
//!
//! A state in which a step leads is worth what that step leads to. There are far too many to list, so they are added a whole
//! pattern at a time, to a decision diagram.

use super::table::by_value;
use crate::math::diagram::{Column, Diagrams, Id};
use crate::model::flow::Flow;
use crate::model::graph::{Graph, NodeId};
use crate::model::leaps::Leap;
use crate::model::reduction::Lead;
use crate::model::terms::same;
use cqsl_runtime::tree::{Expr, VarId};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

const MOST_WORK: usize = 6_000_000;
/// The entry for a variable that has no value yet, and so may have any.
const UNSET: i64 = i64::MIN;

/// All states of a fork, with their values.
pub struct Spread {
    columns: Vec<VarId>,
    diagrams: Diagrams,
    root: Option<Id>,
    pub values: Vec<Expr>,
}

/// Gives the value of a state at which the leap starts, by those of the leap's exits.
type Rule<'a, V> = &'a mut dyn FnMut(&Leap, NodeId, &[&V]) -> Option<V>;

/// Each value once, with its number.
struct Numbered<V> {
    values: Vec<V>,
    numbers: BTreeMap<V, Id>,
}

impl<V: Ord + Clone> Numbered<V> {
    fn number(&mut self, value: V) -> Id {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() - 1
        })
    }
}

/// The states of one fork in a reduced graph, as rows.
struct Rows<'g> {
    graph: &'g Graph<'g>,
    place: usize,
    columns: Vec<VarId>,
    /// For each thread that is no family: the column that tells its stage, and the stage for each entry of that.
    stages: BTreeMap<usize, (VarId, BTreeMap<i64, usize>)>,
}

impl<'g> Rows<'g> {
    fn new(graph: &'g Graph<'g>, place: usize, columns: &[VarId]) -> Rows<'g> {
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

    fn entry(&self, node: NodeId, column: VarId) -> i64 {
        Some(self.graph.flow.get(&self.graph.nodes[node].state, column))
            .filter(|it| !it.is_nan())
            .map_or(UNSET, |it| it as i64)
    }

    /// What each leap does from each of its starts, once for all that differ only in columns that it leaves alone.
    fn patterns<'l>(&self, leaps: &'l [Leap]) -> Vec<(&'l Leap, NodeId, Vec<Column>)> {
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

impl Spread {
    /// `value` is asked of the states in which no step leads. A state with none stays out, as do those that lead to it.
    pub fn new<V: Ord + Clone>(
        (graph, place, columns): (&Graph<'_>, usize, &[VarId]),
        value: &dyn Fn(NodeId) -> Option<V>,
        rule: Rule<'_, V>,
        written: &dyn Fn(&V) -> Expr,
    ) -> Option<Spread> {
        let (rows, leaps) = (Rows::new(graph, place, columns), graph.leaps());
        let (mut diagrams, mut all) =
            (Diagrams::new(columns.len()), Numbered { values: Vec::new(), numbers: BTreeMap::new() });
        let row =
            |id: NodeId| Some((rows.columns.iter().map(|it| rows.entry(id, *it)).collect(), all.number(value(id)?)));
        let mut given: Vec<(Vec<i64>, Id)> =
            graph.at(place).into_iter().filter(|id| graph.leading(*id).is_none()).filter_map(row).collect();
        given.sort();
        let (mut root, mut earlier, patterns) = (diagrams.of_rows(&given, 0), None, rows.patterns(&leaps));
        while let Some(mut known) = root.filter(|_| std::mem::replace(&mut earlier, root) != root) {
            for (leap, start, columns) in &patterns {
                let mut value = |exits: &[Id]| {
                    let value = rule(leap, *start, &exits.iter().map(|it| &all.values[*it]).collect::<Vec<_>>())?;
                    Some(all.number(value))
                };
                if let Some(more) = diagrams.before(known, (columns, leap.exits.len()), &mut value, MOST_WORK) {
                    known = diagrams.union([known, more], 0, &mut FxHashMap::default());
                }
                (diagrams.work <= MOST_WORK).then_some(())?;
            }
            root = Some(known);
        }
        Some(Spread { columns: rows.columns, diagrams, root, values: all.values.iter().map(written).collect() })
    }

    /// With `instead`, that is the value of each state. All others get `otherwise`.
    pub fn table(&mut self, flow: &Flow<'_>, instead: Option<&Expr>, otherwise: &Expr) -> Expr {
        let values = instead.map_or(self.values.clone(), |it| vec![it.clone()]);
        // Equal tables become one node, which is quick to tell.
        let mut value =
            |old: &[Id]| Some(if instead.is_some() { 0 } else { old[0] }).filter(|it| !same(&values[*it], otherwise));
        let columns = vec![Column::Any; self.columns.len()];
        let root = self.root.and_then(|root| self.diagrams.before(root, (&columns, 1), &mut value, usize::MAX));
        let mut known = (0..).zip(values).map(|(id, value)| ((id, self.columns.len()), value)).collect();
        root.map_or(otherwise.clone(), |root| self.written(flow, (root, 0), otherwise, &mut known))
    }

    fn written(
        &mut self,
        flow: &Flow<'_>,
        (node, column): (Id, usize),
        otherwise: &Expr,
        known: &mut FxHashMap<(Id, usize), Expr>,
    ) -> Expr {
        if let Some(table) = known.get(&(node, column)) {
            return table.clone();
        }
        let edges = self.diagrams.edges(node);
        let (any, cases) = edges.split_at(usize::from(edges[0].0 == UNSET));
        let mut table = |nodes: Vec<Id>| {
            let all =
                nodes.into_iter().reduce(|a, b| self.diagrams.union([a, b], column + 1, &mut FxHashMap::default()));
            all.map_or(otherwise.clone(), |all| self.written(flow, (all, column + 1), otherwise, known))
        };
        let others = table(any.iter().map(|it| it.1).collect());
        let cases = cases
            .iter()
            .map(|case| (case.0 as f64, table([case].into_iter().chain(any).map(|it| it.1).collect())))
            .collect();
        let table = by_value(flow, self.columns[column], cases, Some(&others));
        known.insert((node, column), table.clone());
        table
    }
}
