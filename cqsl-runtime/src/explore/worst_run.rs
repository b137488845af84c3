//! The likeliest bad run under a worst scheduler.

use super::Exploration;
use super::mdp::{Kind, NumberId};
use super::runs::{Ties, Tracer};
use crate::run::{Note, Path, causes};
use crate::semantics::Place;
use crate::{Error, Replay};
use num_rational::BigRational;
use num_traits::One;

pub(super) fn find<V>(found: &Exploration<V>) -> Result<Option<Replay<V>>, Error> {
    let (tracer, mdp) = (Tracer::new(found, "no bad run is shown"), &found.space.mdp);
    let ties = Ties::new(mdp, &found.policy, &tracer.watch)?;
    let is_bad = |state| match mdp.kind(state) {
        Kind::Final(value) => value != NumberId::ONE,
        kind => kind == Kind::Aborted,
    };
    let Some(run) = tracer.likeliest(&is_bad, &|state, choice| ties.is_detour(state, choice))? else { return Ok(None) };
    let (replay, notes) = Replay::follow(&tracer.instance, &run.path)?;
    if mdp.kind(run.state) == Kind::Aborted {
        let (replay, notes) = shortened(found, &tracer, &run.path, &replay, &notes).unwrap_or((replay, notes));
        return Ok(Some(replay.with_causes(causes::of(&notes, Vec::new()))));
    }
    let cells = notes.iter().flat_map(|note| &note.writes).filter(|(_, place)| matches!(place, Place::Cell(_)));
    let variables = found.post.variables().into_iter().map(|variable| (None, Place::Variable(variable)));
    let read = variables.chain(cells.filter(|_| found.post.reads_heap()).cloned()).collect();
    Ok(Some(replay.with_causes(causes::of(&notes, read))))
}

/// A run that aborts, without the steps that can wait until after its end. Reductions take those first.
fn shortened<V>(
    found: &Exploration<V>,
    tracer: &Tracer<'_>,
    path: &Path,
    whole: &Replay<V>,
    notes: &[Note],
) -> Option<(Replay<V>, Vec<Note>)> {
    // A scheduler is worst if one run under it has all of the loss. Otherwise it must still see the same coins.
    let attempts = [(false, BigRational::one() - found.wlp.start()), (true, whole.probability().clone())];
    attempts.into_iter().find_map(|(keeps_coins, least)| {
        let needed = path.iter().zip(causes::needed(notes, keeps_coins)).filter(|(_, is_needed)| *is_needed);
        let short: Path = needed.map(|(step, _)| step.clone()).collect();
        let (replay, notes) = (short.len() < path.len()).then(|| Replay::follow(&tracer.instance, &short))?.ok()?;
        (replay.outcome() == whole.outcome() && *replay.probability() >= least).then_some((replay, notes))
    })
}
