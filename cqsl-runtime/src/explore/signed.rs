//! The mean of a number that may be negative.
//!
//! A process can end with any amount, but its gains are never negative. So if the counters only lower the number, its
//! negation is explored. If they go both ways, what they add and what they take away are two means. Under each scheduler
//! the mean is the difference of those, unless both are infinite. That gives bounds, which meet if the scheduler has no
//! say in one of the two. Where they do not meet, the counters stay in the states.

use super::explorer::{Counted, Settings};
use super::mdp::Mdp;
use super::mean::{Extended, Means};
use super::post::{Given, Post, Reading};
use super::solve::Bounds;
use super::{Exploration, Mean, NoMean, pipeline};
use crate::{Error, ErrorKind};
use num_bigint::BigInt;
use num_rational::BigRational;
use std::ops::RangeInclusive;

pub(super) fn explore<V>(settings: &Settings, post: Post) -> Result<Exploration<V>, Error> {
    let Some(counted @ (Counted::Variable(_) | Counted::Given(Given::Expression(_)))) = &settings.mean else {
        return pipeline::explore(settings, post);
    };
    let (signs, start) = (Post::of_mean(settings, counted)?.signs(), settings.start());
    let attempt = |reading, precision: Option<BigRational>| {
        pipeline::explore::<V>(&Settings { reading, precision, ..settings.after(start) }, post.clone())
    };
    // The error of a counter that does not go as the reading says. One of the postexpectation comes again in the end.
    let counted = |reading, precision| match attempt(reading, precision) {
        Err(error) if error.kind() == ErrorKind::Postexpectation => Ok(None),
        found => found.map(Some),
    };
    let precision = || settings.precision.clone();
    let rising = if signs.negative && !signs.positive { None } else { counted(Reading::Rising, precision())? };
    if let Some(found) = rising {
        return Ok(found);
    }
    if let Some(mut found) = counted(Reading::Falling, precision())? {
        found.means = found.means.map(|means| means.map(|[least, greatest]| [negated(greatest), negated(least)]));
        return Ok(found);
    }
    let half = || precision().map(|width| width / BigInt::from(2));
    let (Some(mut found), Some(losses)) = (counted(Reading::Rises, half())?, counted(Reading::Falls, half())?) else {
        return attempt(Reading::Stored, precision());
    };
    let limit = found.limit.or(losses.limit);
    let means = found.means.take().zip(losses.means).map(|(gains, losses)| difference(gains?, losses?));
    let is_settled = match &means {
        Some(Ok(means)) => means.iter().all(|range| is_within(range, settings.precision.as_ref())),
        other => !matches!(other, Some(Err(NoMean::MayCancel))),
    };
    let limit = match limit.is_none() && !is_settled {
        true => match attempt(Reading::Stored, precision())? {
            stored if stored.is_complete() => return Ok(stored),
            stored => stored.limit,
        },
        false => limit,
    };
    Ok(Exploration { means, limit, mean_limit: limit, ..found })
}

/// What the solver's bounds say of the mean. It takes an unexplored state to add nothing, which may be too much.
pub(super) fn range(settings: &Settings, mdp: &Mdp, Bounds { lower, upper }: Bounds<Mean>) -> RangeInclusive<Extended> {
    let never_falls = |counted| Post::of_mean(settings, counted).is_ok_and(|number| !number.signs().negative);
    let lower = match settings.reading {
        _ if mdp.is_complete() || settings.mean.as_ref().is_some_and(never_falls) => lower.into(),
        // The number is not negative, but a counter may yet lose what it has gained.
        Reading::Unsigned if mdp.has_gains() => Extended::Finite(BigRational::default()),
        Reading::Unsigned => lower.into(),
        _ => Extended::MinusInfinite,
    };
    lower..=upper.into()
}

fn negated(range: RangeInclusive<Extended>) -> RangeInclusive<Extended> {
    range.end().negated()..=range.start().negated()
}

fn difference([least, greatest]: Means, [least_lost, most_lost]: Means) -> Result<Means, NoMean> {
    if *greatest.start() == Extended::Infinite && *most_lost.start() == Extended::Infinite {
        return Err(NoMean::MayCancel);
    }
    let low = |gain: &RangeInclusive<Extended>, loss: &RangeInclusive<Extended>| {
        gain.start().minus(loss.end()).unwrap_or(Extended::MinusInfinite)
    };
    let high = |gain: &RangeInclusive<Extended>, loss: &RangeInclusive<Extended>| {
        gain.end().minus(loss.start()).unwrap_or(Extended::Infinite)
    };
    // A scheduler that makes one of the two extreme leaves the other within its range.
    Ok([
        low(&least, &most_lost)..=high(&least, &least_lost).min(high(&greatest, &most_lost)),
        low(&least, &least_lost).max(low(&greatest, &most_lost))..=high(&greatest, &least_lost),
    ])
}

fn is_within(range: &RangeInclusive<Extended>, precision: Option<&BigRational>) -> bool {
    let is_close =
        |width: &BigRational| range.end().minus(range.start()).is_some_and(|it| it <= Extended::Finite(width.clone()));
    range.start() == range.end() || precision.is_some_and(is_close)
}
