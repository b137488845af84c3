//! What each thread's leading steps will add to a mean. The thread carries that itself, or else a table would have each sum of those.

use super::{Cell, Exact, table};
use crate::math::polynomial::Quotient;
use crate::model::graph::{Graph, NodeId};
use crate::model::leaps::Leap;
use crate::model::terms::whole;
use cqsl_runtime::tree::{Expr, VarId};
use std::collections::BTreeMap;
use std::rc::Rc;

/// Of one thread.
struct Own {
    columns: Vec<VarId>,
    /// By their values, with a state that has those.
    costs: BTreeMap<Vec<u64>, (NodeId, Rc<Quotient>)>,
}

pub struct Costs<'g> {
    graph: &'g Graph<'g>,
    place: usize,
    /// `None` for one whose own variables do not decide its costs.
    threads: Vec<Option<Own>>,
}

impl Own {
    fn key(&self, graph: &Graph<'_>, node: NodeId) -> Vec<u64> {
        self.columns.iter().map(|id| graph.flow.get(&graph.nodes[node].state, *id).to_bits()).collect()
    }

    fn cost(&self, graph: &Graph<'_>, node: NodeId) -> Rc<Quotient> {
        self.costs.get(&self.key(graph, node)).map(|it| it.1.clone()).unwrap_or_default()
    }

    /// `None` if another state with the same key has another cost.
    fn with(mut self, graph: &Graph<'_>, leap: &Leap, exact: &mut Exact<'_>) -> Option<Own> {
        let later: Vec<Rc<Quotient>> = leap.exits.iter().map(|exit| self.cost(graph, *exit)).collect();
        for &start in &leap.starts {
            let cost = exact.before(leap, start, &later.iter().collect::<Vec<_>>())?;
            (self.costs.entry(self.key(graph, start)).or_insert((start, cost.clone())).1 == cost).then_some(())?;
        }
        Some(self)
    }
}

impl<'g> Costs<'g> {
    pub fn of((graph, place, columns): (&'g Graph<'g>, usize, &[VarId]), exact: &mut Exact<'_>) -> Costs<'g> {
        let own = graph.flow.places[place].strands.iter().map(|strand| {
            let is_own = |id: &VarId| *id == strand.stage || strand.tallies.contains(id) || strand.local.contains(id);
            let own = Own { columns: columns.iter().copied().filter(is_own).collect(), costs: BTreeMap::new() };
            (!graph.counters.variables.is_empty() && !graph.flow.has_inner_threads()).then_some(own)
        });
        let mut threads: Vec<Option<Own>> = own.collect();
        for leap in graph.leaps().iter().filter(|it| graph.nodes[it.starts[0]].place == Some(place)) {
            for thread in leap.steps.iter().map(|step| step.1) {
                threads[thread] = threads[thread].take().and_then(|it| it.with(graph, leap, exact));
            }
        }
        Costs { graph, place, threads }
    }

    /// What the threads carry in a state.
    fn total(&self, node: NodeId) -> Quotient {
        self.threads.iter().flatten().fold(Quotient::default(), |sum, it| sum.plus(1, &it.cost(self.graph, node)))
    }

    /// What is left of the value of a state.
    pub fn rest(&self, node: NodeId, value: &Quotient) -> Rc<Quotient> {
        Rc::new(value.plus(-1, &self.total(node)))
    }

    /// As [`Exact::before`], for what is left.
    pub fn before(
        &self,
        exact: &mut Exact<'_>,
        leap: &Leap,
        start: NodeId,
        exits: &[&Rc<Quotient>],
    ) -> Option<Rc<Quotient>> {
        let whole: Vec<Rc<Quotient>> =
            leap.exits.iter().zip(exits).map(|(id, rest)| Rc::new(rest.plus(1, &self.total(*id)))).collect();
        Some(self.rest(start, &*exact.before(leap, start, &whole.iter().collect::<Vec<_>>())?))
    }

    /// For each thread at each stage. It is empty if none carries anything.
    pub fn worths(&self, exact: &Exact<'_>) -> Vec<Vec<Expr>> {
        let flow = self.graph.flow;
        let worth = |own: &Own| {
            let cell = |(node, cost): &(NodeId, Rc<Quotient>)| Cell {
                state: &self.graph.nodes[*node].state,
                value: exact.expression(cost),
            };
            let cells: Vec<Cell<'_>> = own.costs.values().map(cell).collect();
            table(flow, &own.columns, &cells.iter().collect::<Vec<_>>(), Some(&whole(0)))
        };
        let threads = self
            .threads
            .iter()
            .zip(&flow.places[self.place].strands)
            .filter(|_| self.threads.iter().any(Option::is_some));
        threads.map(|(own, strand)| vec![own.as_ref().map_or(whole(0), worth); strand.stages.len()]).collect()
    }
}
