//! Explores an instance, at each value of one parameter.

use super::html::{Html, html};
use super::plot::{self, Sample};
use super::schedule;
use super::subject::Subject;
use crate::model::Model;
use crate::output::counted;
use crate::{Failure, explore, instance, values};
use cqsl_prover::{Kind, Report};
use cqsl_runtime::tree::{Type, Variable};
use cqsl_runtime::{BigRational, ErrorKind, Mean, Value};

const MAX_SAMPLES: usize = 201;

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// Take the bound and the `ensures` of this theorem, in place of the program's own
    #[arg(long, value_name = "NAME")]
    theorem: Option<String>,
    /// Plot the bound against the exact value, as in `k=0..=4` or `p=0..=1`
    #[arg(long, value_name = "NAME=FROM..=TO")]
    sweep: Option<String>,
    /// The distance between the values of the sweep [default: 1 for an `int`, or else a tenth of the range]
    #[arg(long, value_name = "STEP", requires = "sweep", allow_hyphen_values = true)]
    step: Option<String>,
    /// Let `new` take every free block that starts at or below this address, besides the lowest
    #[arg(long, value_name = "N", default_value_t = 0)]
    addresses: u64,
    /// Give bounds and not the exact value once there are this many states
    #[arg(long, value_name = "N", default_value_t = 1_000_000)]
    max_states: usize,
}

/// Empty if no instance is given.
pub fn section(
    instance: &instance::Arguments,
    arguments: &Arguments,
    models: &[Model],
    results: &[(&Model, Report)],
) -> Result<Html, Failure> {
    if !instance.is_given() && arguments.sweep.is_none() && arguments.theorem.is_none() {
        return Ok(Html::default());
    }
    let not_explored = |cause: &str| html!("<h2>The instance</h2><p>It is not explored: {}.</p>"; Html::prose(cause));
    if models.iter().flat_map(|model| &model.parsed.diagnostics).any(|found| found.kind != Kind::Warning) {
        return Ok(not_explored("the file has errors"));
    }
    let subject = Subject::choose(models, instance, arguments.theorem.as_deref()).map_err(Failure::Call)?;
    let (parameter, places) = match &arguments.sweep {
        Some(sweep) => places(&subject.variables(), sweep, arguments.step.as_deref())
            .map(|(name, places)| (name, places.into_iter().map(Some).collect()))
            .map_err(|cause| Failure::Call(format!("in `--sweep {sweep}`, {cause}")))?,
        None => ("", vec![None]),
    };

    // The ends of a range are often trivial, so the schedule is from the bad value nearest the middle.
    let middle = places.len() / 2;
    let (mut samples, mut worst, mut excluded) = (Vec::new(), None, Vec::new());
    for (index, place) in places.into_iter().enumerate() {
        let setting = place.as_ref().map(|value| format!("{parameter}={value}"));
        let flags = setting.map_or_else(|| instance.clone(), |setting| instance.with(setting));
        let (explorer, bound) = subject.on(&flags).map_err(Failure::Call)?;
        let explorer = explorer.addresses(arguments.addresses).max_states(arguments.max_states);
        let found = match if subject.has_mean() { explorer.explore_claimed_mean() } else { explorer.explore() } {
            Ok(found) => found,
            Err(error) => match error.kind() {
                ErrorKind::Condition => {
                    excluded.push(error);
                    continue;
                }
                ErrorKind::Evaluation | ErrorKind::Limit | ErrorKind::Postexpectation => {
                    return Ok(not_explored(&format!("with `{}`, {error}", flags.describe())));
                }
                _ => return Err(explore::failure(&error, false)),
            },
        };
        let bound = bound.map_err(|error| error.to_string());
        if subject.has_mean() {
            let value = found.greatest_mean_bounds().map_err(|error| error.to_string());
            samples.push(Sample { place, bound, value, limit: found.limit() });
            continue;
        }
        let value = if subject.is_total() { found.wp_bounds() } else { found.wlp_bounds() };
        let is_sure = *value.start() == BigRational::from_integer(1.into());
        let (low, high) = value.into_inner();
        samples.push(Sample { place, bound, value: Ok(Mean::Finite(low)..=Mean::Finite(high)), limit: found.limit() });
        let rank = (!found.is_complete(), is_sure, index.abs_diff(middle));
        if worst.as_ref().is_none_or(|(best, _, _)| rank < *best) {
            worst = Some((rank, flags.describe(), found));
        }
    }
    let left_out = match excluded.first() {
        Some(error) if samples.is_empty() => return Err(explore::failure(error, false)),
        Some(error) => format!(" Left out: {}, as {error}.", counted(excluded.len(), "value")),
        None => String::new(),
    };
    let allocator = match arguments.addresses {
        0 => "`new` takes the lowest free block".to_owned(),
        last => format!("`new` takes the lowest free block or any that starts at or below {last}"),
    };
    let assumed = if subject.assumes_fairness() { " The bound assumes `fair_termination`." } else { "" };
    let schedulers = match subject.is_total() {
        _ if subject.has_mean() => "greatest mean over fair schedulers",
        true => "least over fair schedulers, with a run that never ends at 0 as the claim is total",
        false => "least over all schedulers",
    };
    let key = format!("The exact value is the {schedulers}, where {allocator}.{assumed}{left_out}");
    let schedule: Html =
        worst.iter().map(|(_, flags, found)| schedule::draw(&models[subject.index], flags, found)).collect();
    Ok(html!(
        "<section><h2>The bound of <code>{}</code> against the exact value</h2><p><code>{}</code></p>{}\
         <p class=key>{}</p></section>\n{}";
        subject.name(), instance.describe(), plot::draw(parameter, &samples, results[subject.index].1.proved(), subject.has_mean()),
        Html::prose(&key), schedule
    ))
}

fn places<'a>(
    settable: &[&Variable],
    sweep: &'a str,
    step: Option<&str>,
) -> Result<(&'a str, Vec<BigRational>), String> {
    let parts = sweep.split_once('=').and_then(|(name, range)| Some((name.trim(), range.split_once("..=")?)));
    let (name, (from, to)) = parts.ok_or("write `NAME=FROM..=TO`, as in `k=0..=4`")?;
    let variable = settable.iter().find(|variable| variable.name == name);
    let ty = variable.ok_or_else(|| format!("the program has no parameter or logical variable `{name}`"))?.ty;
    let number = |text: &str| match values::value(ty, text.trim())? {
        Value::Int(value) => Ok(BigRational::from_integer(value)),
        Value::Real(value) => Ok(value),
        _ => Err(format!("`{name}` is not a number")),
    };
    let whole = |value: i32| BigRational::from_integer(value.into());
    let (from, to) = (number(from)?, number(to)?);
    if from > to {
        return Err("the range has no value".to_owned());
    }
    let step = match step {
        Some(step) => number(step)?,
        None if ty == Type::Int || from == to => whole(1),
        None => (&to - &from) / whole(10),
    };
    if step <= whole(0) {
        return Err("the step is not above 0".to_owned());
    }
    let all = std::iter::successors(Some(from), |place| Some(place + &step)).take_while(|place| *place <= to);
    let places: Vec<_> = all.take(MAX_SAMPLES + 1).collect();
    if places.len() > MAX_SAMPLES {
        return Err(format!("there are more than {MAX_SAMPLES} values; give a larger `--step`"));
    }
    Ok((name, places))
}
