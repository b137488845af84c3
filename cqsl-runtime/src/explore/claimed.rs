//! The mean that a claim bounds, which is found unasked.
//!
//! It gets an exploration of its own. So it changes no other value, and a postexpectation that reads a counter does not
//! keep that in its states.

use super::explorer::{Counted, Settings};
use super::mean::at_least_zero;
use super::post::{Given, Post};
use super::{Exploration, pipeline, signed, watched};
use crate::tree::{Expr, ExprKind, Type};
use crate::{Error, ErrorKind};
use num_rational::BigRational;
use num_traits::One;
use std::ops::RangeInclusive;

/// Unasked, a mean may take this many times the states of the other values, and in any case [`LEAST_STATES`].
const GROWTH: usize = 10;
const LEAST_STATES: usize = 10_000;

/// Explores as the settings say, and adds the claim's mean unless they ask for another.
pub(super) fn explore<V>(settings: &Settings, post: Post) -> Result<Exploration<V>, Error> {
    let number = settings.instance.claimed_number(settings.theorem()).filter(|_| settings.mean.is_none());
    let Some(number) = number else { return as_asked(settings, post) };
    let start = settings.start();
    let mut found = as_asked(settings, post)?;
    let modest = Settings {
        max_states: found.states.saturating_mul(GROWTH).max(LEAST_STATES).min(settings.max_states),
        max_memory: settings.max_memory.saturating_sub(found.memory).max(settings.max_memory / 16),
        ..settings.after(start)
    };
    match mean_alone::<V>(&modest, &number) {
        Ok(of_mean) => (found.means, found.mean_limit) = (of_mean.means, of_mean.limit),
        Err(error) => found.mean_error = Some(error),
    }
    found.mean_bound = settings.instance.mean_bound(settings.theorem()).ok();
    Ok(found)
}

fn as_asked<V>(settings: &Settings, post: Post) -> Result<Exploration<V>, Error> {
    let is_cut_off = |found: &Result<Exploration<V>, Error>| found.as_ref().is_ok_and(|found| !found.is_complete());
    let (mut found, kept) = watched::run(settings, &post, signed::explore, is_cut_off)?;
    if post.missing.is_some() {
        let open = |range: &RangeInclusive<BigRational>| BigRational::default()..=range.end().clone();
        (found.wlp, found.wp, found.best) = (open(&found.wlp), open(&found.wp), found.best.as_ref().map(open));
    }
    // The search that gave the result may have had only a part of the limits.
    let limits = &mut found.limits;
    (limits.states, limits.memory, limits.time) = (settings.max_states, settings.max_memory, settings.time_limit);
    found.post = post;
    found.post.kept = kept;
    Ok(found)
}

/// Finds the mean of `max(0, number)`, with the postexpectation 1.
pub(super) fn mean_alone<V>(settings: &Settings, number: &Expr) -> Result<Exploration<V>, Error> {
    let start = settings.start();
    let attempt = |number: Expr| {
        let post = Given::Expression(Expr::new(ExprKind::Number(One::one()), Type::Int, number.span));
        let mean = Some(Counted::Claimed(settings.theorem().cloned(), number));
        let prepared = Post::new(&settings.instance, &post)?;
        pipeline::explore(&Settings { post, mean, best: false, ..settings.after(start) }, prepared)
    };
    // A `max` hides the counters, so it is left out unless the number turns out to be negative somewhere.
    match attempt(number.clone()) {
        Err(error) if error.kind() == ErrorKind::Postexpectation => attempt(at_least_zero(number)),
        found => found,
    }
}
