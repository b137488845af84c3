//! Finds all states of a program that has few.

use crate::model::classes::Classes;
use crate::model::flow::Flow;
use crate::model::graph::{Counters, Graph};
use crate::model::number::State;
use crate::values::counters;

/// The most states of a graph that keeps every order of steps, and of one that leaves out orders.
#[derive(Clone, Copy, Default)]
pub struct Sizes {
    pub plain: usize,
    pub reduced: usize,
}

/// Those that are tried before any formula, before the costly ones, and last.
pub const SMALL: Sizes = Sizes { plain: 1500, reduced: 3000 };
pub const MEDIUM: Sizes = Sizes { plain: 15_000, reduced: 40_000 };
pub const LARGE: Sizes = Sizes { plain: 80_000, ..MEDIUM };
/// Once these are tried, no table is left.
pub const ALL: Sizes = Sizes { plain: usize::MAX, reduced: usize::MAX };

/// Unless a reduced graph has so many times fewer states, its table is the harder one to prove.
const LEAST_GAIN: usize = 3;

/// Each with its most states.
#[derive(Clone, Copy)]
pub enum Attempt {
    Plain(usize),
    Reduced(usize),
}

impl Sizes {
    /// Those that go beyond what was `tried`. A small plain table is the quickest to prove, so that comes first.
    pub fn attempts(self, tried: Sizes, flow: &Flow<'_>) -> Vec<Attempt> {
        let reduces = self.reduced > tried.reduced && flow.has_threads();
        let first = if reduces { self.plain.min(SMALL.plain) } else { 0 };
        let all = [
            (first > tried.plain).then_some(Attempt::Plain(first)),
            reduces.then_some(Attempt::Reduced(self.reduced)),
            (self.plain > tried.plain.max(first)).then_some(Attempt::Plain(self.plain)),
        ];
        all.into_iter().flatten().collect()
    }
}

pub fn whole_graph<'f>(
    flow: &'f Flow<'f>,
    starts: &[State],
    counters: &Counters,
    attempt: Attempt,
) -> Option<Graph<'f>> {
    (flow.cells.arrays.is_empty() && flow.cells.others.is_empty()).then_some(())?;
    let mut classes = Classes::all(flow, &counters.variables);
    loop {
        let mut graph = Graph::new(flow);
        (graph.counters, graph.classes) = (counters.clone(), classes.clone());
        match attempt {
            Attempt::Plain(most) if graph.explore_whole(starts, most) => return Some(graph),
            Attempt::Reduced(most) if graph.explore_reduced(starts, most) => {
                let states = graph.nodes.iter().filter(|node| node.place.is_some()).count();
                let plain = Attempt::Plain(MEDIUM.plain.min(LEAST_GAIN * states));
                return whole_graph(flow, starts, counters, plain).or(Some(graph));
            }
            _ => {}
        }
        // A thread with too many classes does without.
        classes.remove(graph.classes.iter().position(|it| it.is_full && it.strand(flow).family.is_none())?);
    }
}

/// One for the first sample.
pub fn finite<'f>(flow: &'f Flow<'f>, most: Sizes) -> Option<Graph<'f>> {
    let (starts, counters) = (flow.starts(0)?, counters(flow));
    most.attempts(Sizes::default(), flow).into_iter().find_map(|attempt| whole_graph(flow, &starts, &counters, attempt))
}
