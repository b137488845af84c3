//! The average of a number that may have any size, and how far it can be trusted.

use super::Simulation;
use crate::explore::decimal;
use crate::{Error, ErrorKind, Mean};
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};
use std::ops::RangeInclusive;

/// Fewer runs say too little of their own spread.
const LEAST_RUNS: u64 = 30;

/// Over all runs, with 0 for one that did not end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Moments {
    pub average: BigRational,
    pub of_squares: BigRational,
}

impl Simulation {
    /// The average final value of the number given to [`Simulator::mean`](crate::Simulator::mean), or else of the claim's
    /// `max(0, e)`. A run that is out of steps counts 0, though it could have come to anything. This is an error if
    /// there is no such number, or if a run aborts or gives a negative one.
    ///
    /// It is exact, with the same exception as [`Simulation::mean`].
    pub fn average(&self) -> Result<BigRational, Error> {
        self.moments().map(|moments| moments.average)
    }

    /// An interval for the true mean of that number under this scheduler, at a confidence such as 0.99. It has no upper
    /// end if a run is out of steps. This is an error with fewer than 30 runs, or if all give the same value.
    ///
    /// Unlike [`Simulation::interval`], it is no guarantee, and none can be for a number without a bound. It assumes that
    /// the average is normally distributed, with the variance that the runs show. A rare, huge value defeats that.
    pub fn average_interval(&self, confidence: f64) -> Result<RangeInclusive<f64>, Error> {
        let (Moments { average, of_squares }, runs) = (self.moments()?, self.runs());
        let variance = of_squares - average.pow(2);
        let refuse = |cause: &str| Err(Error::new(ErrorKind::Evaluation, cause));
        if runs < LEAST_RUNS {
            return refuse(&format!("there are fewer than {LEAST_RUNS} runs"));
        }
        if !variance.is_positive() {
            return refuse("every run counts the same, which says nothing of rare ones");
        }
        let float = |number: &BigRational| number.to_f64().filter(|float| float.is_finite());
        let Some((average, variance)) = float(&average).zip(float(&variance)) else {
            return refuse("the values are too large");
        };
        if !(0.0..1.0).contains(&confidence) {
            return Ok(0.0..=f64::INFINITY);
        }
        // A normal variable lies more than z deviations from its mean with a probability below 2 exp(-z² / 2).
        let radius = (2.0 * (2.0 / (1.0 - confidence)).ln() * variance / (runs - 1) as f64).sqrt();
        Ok((average - radius).max(0.0)..=if self.out_of_steps > 0 { f64::INFINITY } else { average + radius })
    }

    /// The proved bound on the mean, as from [`Model::mean_bound`](crate::Model::mean_bound). It is `None` where that
    /// fails, and if another number was given.
    pub fn mean_bound(&self) -> Option<Mean> {
        self.mean_bound.clone()
    }

    fn moments(&self) -> Result<Moments, Error> {
        let not_asked = || Error::new(ErrorKind::Argument, "this was not asked: call `Simulator::mean`");
        self.moments.clone().ok_or_else(not_asked)?
    }

    /// The lines on the average, its interval and its bound, if there is a number.
    #[doc(hidden)]
    pub fn describe_average(&self, bound_label: &str) -> Option<String> {
        let mut lines = vec![match self.moments.as_ref()? {
            Err(error) => format!("average: none, as {error}"),
            Ok(Moments { average, .. }) if self.out_of_steps == 0 => format!("average: {}", decimal::value(average)),
            Ok(Moments { average, .. }) => {
                format!("average: {}, with 0 for each run that is out of steps", decimal::between(average, None))
            }
        }];
        lines.extend(self.average().is_ok().then(
            || match self.average_interval(0.99).map(RangeInclusive::into_inner) {
                Err(error) => format!("interval for the mean: none, as {error}"),
                Ok((low, high)) => {
                    let (low, high) = ((low * 1e6).floor() / 1e6, (high * 1e6).ceil() / 1e6);
                    let assumption = "assuming a normal average and no rare, huge values";
                    format!("99% interval for the mean, {assumption}: {low:.6} to {high:.6}")
                }
            },
        ));
        lines.extend(self.mean_bound.iter().map(|bound| format!("{bound_label}: {}", bound.for_people())));
        Some(lines.join("\n"))
    }
}
