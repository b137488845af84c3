//! Tries measures until the prover sees that a total program ends.

use super::judge::{Judge, Objection};
use super::measures::{has_loops, of_fork, of_loop, of_states, of_thread_loop};
use super::{Guess, Measure, Stages};
use crate::model::flow::{Flow, Kind};
use crate::model::silence::{after, stages_after};
use crate::model::strand::{Anchor, Strand};
use crate::model::terms::whole;
use crate::values::Samples;
use cqsl_kernel::rules::Duty;
use cqsl_runtime::tree::{Statement, StatementKind, for_each_statement};
use std::collections::BTreeMap;

const MOST_TRIES: usize = 30;
/// Beside a larger table, it takes long to find that no measure is too little.
const FEW_NODES: usize = 300;
/// Beside a table of so many, each try takes seconds.
const MANY_NODES: usize = 10_000;

pub fn is_about_ending(duty: Duty) -> bool {
    matches!(duty.rule(), "total" | "deadlock") || matches!(duty, Duty::SharedMeasureInRange)
}

/// A loop or a fork, with its candidates and the one whose turn it is.
struct Choice<'m> {
    statement: &'m Statement,
    measures: Vec<Measure>,
    turn: usize,
}

/// Adds the measures to a guess that is proved but for them. Gives what stands in the way in the end.
pub fn end(judge: &Judge<'_>, samples: &Samples<'_>, guess: &mut Guess) -> Option<Objection> {
    let objection = with_measures(judge, samples, guess)?;
    let stages = samples.flow.strands().filter_map(|it| Some((it.stage, one_stage_a_loop(samples.flow, it)?)));
    let mut coarse = Guess { stages: stages.collect(), measures: BTreeMap::new(), ..guess.clone() };
    let is_new = !coarse.stages.is_empty();
    let ends = || {
        judge.objection(judge.item, &judge.edits(samples.flow, &coarse), &|duty| !is_about_ending(duty)).is_none()
            && with_measures(judge, samples, &mut coarse).is_none()
    };
    if !samples.graph.is_whole && is_new && judge.aside(ends) {
        *guess = coarse;
        return None;
    }
    Some(objection)
}

/// A round that sets a stage is not idle, as a failed compare-and-swap must be. So this keeps the stage of a `while` until
/// the thread is sure to leave it. `None` if that changes nothing.
fn one_stage_a_loop(flow: &Flow<'_>, strand: &Strand<'_>) -> Option<Stages> {
    let (next, mut stages) = (stages_after(flow, strand, &|_| true), Vec::from_iter(0..strand.stages.len()));
    let own = || {
        strand
            .marks
            .iter()
            .filter(|mark| mark.is_own)
            .filter_map(|mark| if let Anchor::Before(it) = mark.anchor { Some((it, mark.stage)) } else { None })
    };
    // An inner loop has the later stage, so it has the last word.
    let loops: BTreeMap<usize, &Statement> =
        own().filter(|it| matches!(it.0.kind, StatementKind::While { .. })).map(|it| (it.1, it.0)).collect();
    for (head, statement) in loops {
        let mut inside = vec![Vec::new(); next.len()];
        for_each_statement(statement.blocks()[0], &mut |inner| {
            own().filter(|it| std::ptr::eq(it.0, inner)).for_each(|it| inside[it.1].clone_from(&next[it.1]))
        });
        (0..next.len()).filter(|stage| after(&inside, *stage).contains(&head)).for_each(|stage| stages[stage] = head);
    }
    let (is_new, audible) =
        (!stages.iter().copied().eq(0..next.len()), strand.marks.iter().map(|mark| mark.point).collect());
    is_new.then(|| Stages { classes: stages.into_iter().map(|stage| whole(stage as i64)).collect(), audible })
}

fn with_measures(judge: &Judge<'_>, samples: &Samples<'_>, guess: &mut Guess) -> Option<Objection> {
    let (flow, mut choices) = (samples.flow, Vec::new());
    for (at, place) in flow.places.iter().enumerate() {
        let mut add = |statement, measures: Vec<Measure>| choices.push(Choice { statement, measures, turn: 0 });
        match place.kind {
            Kind::While => add(place.statement, of_loop(samples, at, &guess.notes[at].facts)),
            Kind::Fork => {
                let loops = place
                    .strands
                    .iter()
                    .flat_map(|strand| strand.marks.iter().filter(|mark| mark.is_own).map(move |mark| (strand, mark)));

                for (strand, mark) in loops {
                    if let Anchor::Before(statement @ Statement { kind: StatementKind::While { .. }, .. }) = mark.anchor
                    {
                        add(statement, of_thread_loop(samples, at, strand, (statement, mark.stage)));
                    }
                }
                let mut measures = if has_loops(place) { of_fork(samples, at) } else { Vec::new() };
                // A table is the surest measure, and the least readable.
                let position = measures.len().min(if samples.graph.is_whole {
                    usize::from(samples.graph.nodes.len() <= FEW_NODES)
                } else {
                    2
                });
                measures.splice(position..position, has_loops(place).then(|| of_states(samples, at)).flatten());
                add(place.statement, measures);
            }
            _ => {}
        }
    }
    let extents: Vec<_> = choices.iter().map(|choice| judge.layout.extent(choice.statement)).collect();
    let is_large = samples.graph.is_whole && samples.graph.nodes.len() > MANY_NODES;
    for tries in 0.. {
        guess.measures =
            choices.iter().filter_map(|it| Some((it.statement.span, it.measures.get(it.turn)?.clone()))).collect();
        let Some(objection) = judge.objection(judge.item, &judge.edits(flow, guess), &|_| true) else { break };
        let mut around: Vec<usize> =
            (0..choices.len()).filter(|at| extents[*at].contains(&objection.at.bytes.start)).collect();
        around.sort_by_key(|at| extents[*at].len());
        let is_fork = |at: &usize| matches!(choices[*at].statement.kind, StatementKind::Threads(_));
        // A deadlock may be a loop that seems to wait for want of a measure.
        let inside = around.first().filter(|at| is_fork(at)).map_or(0..0, |at| extents[*at].clone());
        let suspects = (0..choices.len())
            .filter(|at| !is_fork(at) && inside.contains(&extents[*at].start) && choices[*at].turn == 0);
        let suspects: Vec<usize> =
            suspects.chain(around.iter().copied().take(1)).chain(around.iter().copied().filter(is_fork)).collect();
        // Beside a table, the measure that is one too is the likeliest.
        let tabled = around.iter().copied().filter(|at| {
            samples.graph.is_whole && is_fork(at) && choices[*at].turn == 0 && samples.graph.nodes.len() <= FEW_NODES
        });
        let next = tabled.chain(suspects).find(|at| choices[*at].turn + 1 < choices[*at].measures.len());
        let Some(next) =
            next.filter(|_| tries < if is_large { MOST_TRIES / 4 } else { MOST_TRIES } && !judge.is_spent())
        else {
            return Some(objection);
        };
        // A loop that has run out of measures may do without under a measure for all threads.
        let restarts = around.first().filter(|at| is_fork(&next) && !is_fork(at)).copied();
        restarts.into_iter().for_each(|at| choices[at].turn = 0);
        choices[next].turn += 1;
    }
    None
}
