//! Hands a fork's value out to its threads, where it is a product or a sum of what each has left.
//!
//! A thread that pays for its own coins is far easier to prove, and may flip them in a callee.

use super::Note;
use crate::facts::thinned;

use crate::model::strand::Strand;
use crate::model::terms::{self, numeric, offset, substitute, subtract, whole};
use crate::values::{Parts, Samples};
use cqsl_runtime::tree::{Expr, VarId};

const MOST_STATES: usize = 300;

/// The values of its stage and totals, with one thread at this stage and every other at its end.
fn alone(strand: &Strand<'_>, stage: usize) -> Vec<(VarId, Expr)> {
    let (last, mut values) = (strand.stages.len() - 1, vec![(strand.stage, whole(stage as i64))]);
    for (family, total) in
        strand.family.iter().flat_map(|family| family.totals.iter().map(move |total| (family, total)))
    {
        values.push((
            total.variable,
            match &total.of {
                None if total.stage == last => offset(&family.size, if stage == last { 0.0 } else { -1.0 }),
                _ if total.stage != stage => whole(0),
                term => term.as_ref().map_or(whole(1), numeric),
            },
        ));
    }

    values
}

/// The note with what is common to all as its value, and the rest as what each thread is worth at each stage.
pub fn handed_out(samples: &Samples<'_>, place: usize, note: &Note) -> Option<Note> {
    let (flow, strands) = (samples.flow, &samples.flow.places[place].strands);
    (!flow.has_inner_threads()).then_some(())?;
    let with = |own: usize, stage: usize| {
        let each = strands
            .iter()
            .enumerate()
            .flat_map(|(at, it)| alone(it, if at == own { stage } else { it.stages.len() - 1 }));
        substitute(&note.value, &each.collect::<Vec<_>>())
    };
    let (is_mean, common) = (flow.mean.is_some(), with(usize::MAX, 0));
    let mut worths: Vec<Vec<Expr>> = Vec::new();
    for (at, strand) in strands.iter().enumerate() {
        let is_own = |id: &VarId| {
            !flow.moving.contains(id)
                || strand.own.contains(id)
                || strands.iter().all(|it| !it.writes(*id)) && flow.cells.single.iter().all(|it| it.variable != *id)
        };
        let worth = |stage: usize| {
            let worth = if is_mean { terms::expanded(&subtract(&with(at, stage), &common)) } else { with(at, stage) };
            // What another thread owns counts there.
            let is_left_to_another = !is_mean && terms::same(&worth, &common) && !worth.free.iter().all(is_own);
            let worth = if is_left_to_another { whole(1) } else { worth };
            worth.free.iter().all(is_own).then_some(worth)
        };
        worths.push((0..strand.stages.len()).map(worth).collect::<Option<_>>()?);
    }
    let parts = Parts { common: if is_mean { common } else { whole(1) }, worths };
    let (value, together) = (flow.term(&note.value), parts.whole(flow, place));
    let agrees = |id: usize| {
        let state = &samples.graph.nodes[id].state;
        (together(state) - flow.numbers.value(&value, state)).abs() <= 1e-9 * together(state).abs().max(1.0)
    };
    let Parts { common, worths } = parts;
    let is_new = worths.iter().flatten().any(|it| !terms::is(it, i64::from(!is_mean)));
    (is_new && thinned(&samples.inside[place], MOST_STATES).into_iter().all(agrees)).then(|| Note {
        value: common,
        worths,
        ..note.clone()
    })
}
