//! Spreads the values of a reduced graph over the states that it leaves out, since a proof must cover every order of steps.
//!
//! A state in which a step leads is worth what that step leads to. There are far too many to list, so they are added a whole
//! pattern at a time, to a decision diagram.

use super::rows::{Rows, UNSET};
use super::table::by_value;
use crate::math::diagram::{Column, Diagrams, Id};
use crate::model::flow::Flow;
use crate::model::graph::{Graph, NodeId};
use crate::model::leaps::Leap;

use crate::model::terms::same;
use cqsl_runtime::tree::{Expr, VarId};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

const MOST_WORK: usize = 6_000_000;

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
