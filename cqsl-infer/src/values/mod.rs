//! Values: what each state at a place is worth, as an expression. That is a probability, or else a mean.

mod alone;
mod bases;
mod cases;
mod costs;
mod counters;
mod exact;
mod fitted;
mod pool;
mod program;
mod rows;
mod spread;
mod table;
mod template;

pub use alone::{Parts, alone};
pub use cases::by_cases;
pub use costs::Costs;
pub use counters::counters;
pub use exact::{Exact, Room};
pub use fitted::fitted_to_starts;
pub use pool::{Reach, fitted, pool};
pub use spread::Spread;
pub use table::{Cell, table};
pub use template::{Shape, template};

use crate::model::flow::Flow;
use crate::model::graph::{Graph, NodeId};
use crate::model::lower::conditions;
use crate::model::number::{State, Term};
use crate::model::scores::Scores;
use crate::model::terms::{self, factors, product};
use cqsl_runtime::tree::{Expr, ExprKind};

/// The explored states, with what is known of them.
pub struct Samples<'s> {
    pub flow: &'s Flow<'s>,
    pub graph: &'s Graph<'s>,
    /// No score is above these.
    pub best: Vec<f64>,
    /// Whether that is the score itself.
    pub is_exact: Vec<bool>,
    /// For each place, the nodes that its value is about. The others count as the worst.
    pub inside: Vec<Vec<NodeId>>,
    /// For each place, a condition without which success is certain.
    pub doubts: Vec<Option<Expr>>,
    /// For each place, the value that is written there.
    written: Vec<Option<Term>>,
    /// The nodes at no place, each after its successors.
    between: Vec<NodeId>,
}

impl<'s> Samples<'s> {
    pub fn new(graph: &'s Graph<'s>) -> Samples<'s> {
        let flow = graph.flow;
        let Scores { best, is_exact } = graph.scores();
        let written = |place: &crate::model::flow::Place<'_>| {
            let (expectation, mean) = place.written?.split_mean();
            let value =
                if flow.mean.is_some() { mean?.clone() } else { flow.cells.value_of(&flow.module, expectation) };
            // Facts alone may still need a value.
            (flow.mean.is_some() || !terms::is(&weight_of(&value), 1)).then(|| flow.term(&value))
        };
        let (inside, doubts) =
            ((0..flow.places.len()).map(|place| graph.at(place)).collect(), vec![None; flow.places.len()]);
        let between = graph.order(|id| graph.nodes[id].place.is_none());
        Samples {
            flow,
            graph,
            best,
            is_exact,
            inside,
            doubts,
            written: flow.places.iter().map(written).collect(),
            between,
        }
    }

    pub fn is_written(&self, place: usize) -> bool {
        self.written[place].is_some()
    }

    /// What a value means as a score.
    pub fn score(&self, value: f64) -> f64 {
        match self.flow.mean {
            _ if value.is_nan() => self.graph.range()[0],
            Some(_) => -value.max(0.0),
            None => value.clamp(0.0, 1.0),
        }
    }

    /// The scores of all nodes, with those inside each place still to be set. A written value is taken on trust.
    fn blank_scores(&self) -> Vec<f64> {
        let [floor, top] = self.graph.range();
        let score = |node: &crate::model::graph::Node| {
            if node.place.is_none_or(|place| self.is_written(place)) { top } else { floor }
        };
        self.graph.nodes.iter().map(score).collect()
    }

    /// Sets the scores between the places from those at the places.
    fn settle(&self, scores: &mut [f64]) {
        let top = self.graph.range()[1];
        self.written_scores().into_iter().for_each(|(id, score)| scores[id] = score);
        self.between.iter().for_each(|id| scores[*id] = top);
        self.graph.sweep(&self.between, scores, self.sweeps());
    }

    fn sweeps(&self) -> usize {
        if self.flow.has_hidden_loops() { 200 } else { 1 }
    }

    /// What a `share` says is not known here, so it counts as the best.
    fn written_scores(&self) -> Vec<(NodeId, f64)> {
        let written = self
            .written
            .iter()
            .enumerate()
            .filter(|it| self.flow.places[it.0].strands.is_empty())
            .filter_map(|(place, it)| Some((place, it.as_ref()?)));
        let each = |(place, value): (usize, &Term)| {
            self.graph
                .at(place)
                .into_iter()
                .map(|id| (id, self.score(self.flow.numbers.value(value, &self.graph.nodes[id].state))))
                .collect::<Vec<_>>()
        };
        written.flat_map(each).collect()
    }

    fn meets_claim(&self, scores: &[f64]) -> bool {
        self.graph.starts.iter().all(|(state, node)| self.graph.at_most(self.graph.claimed(state), scores[*node]))
    }

    /// Whether no step loses by these values, and they give the claim.
    pub fn admits(&self, values: &[Expr]) -> bool {
        let terms: Vec<Term> = values.iter().map(|value| self.flow.term(value)).collect();
        self.admits_by(&|place, state| self.flow.numbers.value(&terms[place], state))
    }

    pub fn admits_by(&self, value: &dyn Fn(usize, &State) -> f64) -> bool {
        let mut scores = self.blank_scores();
        let open = || (0..self.inside.len()).filter(|place| !self.is_written(*place));
        for place in open() {
            self.inside[place]
                .iter()
                .for_each(|id| scores[*id] = self.score(value(place, &self.graph.nodes[*id].state)));
        }
        self.settle(&mut scores);
        let keeps =
            |id: &NodeId| self.graph.step(*id, &scores).is_none_or(|next| self.graph.at_most(scores[*id], next));
        self.meets_claim(&scores) && open().all(|place| self.inside[place].iter().all(keeps))
    }
}

/// The claim's bound, without the conditions that are its factors.
pub fn bound(flow: &Flow<'_>) -> Expr {
    flow.mean.as_ref().map_or_else(|| weight_of(&flow.requires.expr), |mean| mean[1].expr.clone())
}

/// Without the conditions that are its factors.
pub fn weight_of(expectation: &Expr) -> Expr {
    product(
        factors(expectation)
            .iter()
            .filter(|factor| conditions(factor).is_empty() && !matches!(factor.kind, ExprKind::Star(..))),
    )
}

/// What the claim averages.
pub fn goal(flow: &Flow<'_>) -> Expr {
    let readable = |ensures: &Expr| product(factors(ensures).iter().filter(|factor| !factor.loads()));
    flow.mean.as_ref().map_or_else(|| readable(&flow.ensures.expr), |mean| mean[0].expr.clone())
}

/// The goal as it looks when the place is left. With `skips`, later loops are taken to stop at once.
fn on_exit(flow: &Flow<'_>, place: usize, skips: bool) -> Option<Expr> {
    flow.pulled_back(&goal(flow), flow.places[place].exit, None, skips).filter(|value| flow.is_in_scope(place, value))
}

/// The part of a mean that is there already.
pub fn so_far(flow: &Flow<'_>, place: usize) -> Option<Expr> {
    on_exit(flow, place, true).filter(|it| flow.mean.is_some() && terms::constant(it).is_none())
}
