//! Hands a fork's value out to its threads, where it is a product or a sum of what each has left.
//!
//! A thread that pays for its own coins is far easier to prove, and may flip them in a callee.

use super::Note;
use crate::facts::thinned;

use crate::model::strand::Strand;
use crate::model::terms::{self, numeric, offset, substitute, subtract, whole};
use crate::values::Samples;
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
            worth.free.iter().all(is_own).then_some(worth)
        };
        worths.push((0..strand.stages.len()).map(worth).collect::<Option<_>>()?);
    }
    let common = if is_mean { common } else { whole(1) };
    let (whole_value, base) = (flow.term(&note.value), flow.term(&common));
    let terms: Vec<Vec<_>> = worths.iter().map(|stages| stages.iter().map(|it| flow.term(it)).collect()).collect();
    let agrees = |id: usize| {
        let (state, mut value) = (&samples.graph.nodes[id].state, 0.0);
        value += flow.numbers.value(&base, state);
        for (strand, terms) in strands.iter().zip(&terms) {
            for view in strand.family.as_ref().map_or(vec![state.clone()], |family| family.views(flow, state)) {
                let own = terms
                    .get(flow.get(&view, strand.stage) as usize)
                    .map_or(f64::NAN, |it| flow.numbers.value(it, &view));
                value = if is_mean { value + own } else { value * own };
            }
        }
        (value - flow.numbers.value(&whole_value, state)).abs() <= 1e-9 * value.abs().max(1.0)
    };
    let is_new = worths.iter().flatten().any(|it| !terms::is(it, i64::from(!is_mean)));
    (is_new && thinned(&samples.inside[place], MOST_STATES).into_iter().all(agrees)).then(|| Note {
        value: common,
        worths,
        ..note.clone()
    })
}
