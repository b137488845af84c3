//! Explores an instance, at each value of one parameter.

use super::html::{Html, html};
use super::plot::{self, Sample};
use super::schedule;
use crate::model::Model;
use crate::{Failure, explore, instance, values};
use cqsl_prover::{Kind, Report};
use cqsl_runtime::tree::{Module, Program, Type};
use cqsl_runtime::{BigRational, ErrorKind, Value};

const MAX_SAMPLES: usize = 201;

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// Plot the bound against the exact value, as in `k=0..=4` or `p=0..=1`
    #[arg(long, value_name = "NAME=FROM..=TO")]
    sweep: Option<String>,
    /// The distance between the values of the sweep [default: 1 for an `int`, or else a tenth of the range]
    #[arg(long, value_name = "STEP", requires = "sweep", allow_hyphen_values = true)]
    step: Option<String>,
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
    if !instance.is_given() && arguments.sweep.is_none() {
        return Ok(Html::default());
    }
    let not_explored = |cause: &str| html!("<h2>The instance</h2><p>It is not explored: {}.</p>"; Html::prose(cause));
    if models.iter().flat_map(|model| &model.parsed.diagnostics).any(|found| found.kind != Kind::Warning) {
        return Ok(not_explored("the file has errors"));
    }
    let (index, id) = instance.choose(models).map_err(Failure::Call)?;
    let (module, proved) = (&models[index].parsed.module, results[index].1.proved());
    let Some(program) = module.program(id) else { return Ok(not_explored("the program has errors")) };
    let (parameter, places) = match &arguments.sweep {
        Some(sweep) => places(module, program, sweep, arguments.step.as_deref())
            .map(|(name, places)| (name, places.into_iter().map(Some).collect()))
            .map_err(|cause| Failure::Call(format!("in `--sweep {sweep}`, {cause}")))?,
        None => ("", vec![None]),
    };

    // The ends of a range are often trivial, so the schedule is from the bad value nearest the middle.
    let middle = places.len() / 2;
    let (mut samples, mut worst) = (Vec::new(), None);
    for (index, place) in places.into_iter().enumerate() {
        let setting = place.as_ref().map(|value| format!("{parameter}={value}"));
        let flags = setting.map_or_else(|| instance.clone(), |setting| instance.with(setting));
        let found = match flags.load(false)?.model.explorer().max_states(arguments.max_states).explore() {
            Ok(found) => found,
            Err(error)
                if matches!(error.kind(), ErrorKind::Evaluation | ErrorKind::Limit | ErrorKind::Postexpectation) =>
            {
                return Ok(not_explored(&format!("with `{}`, {error}", flags.describe())));
            }
            Err(error) => return Err(explore::failure(&error, false)),
        };
        samples.push(Sample { place, bound: found.bound(), value: found.wlp_bounds(), limit: found.limit() });
        let is_sure = *found.wlp_bounds().start() == BigRational::from_integer(1.into());
        let rank = (!found.is_complete(), is_sure, index.abs_diff(middle));
        if worst.as_ref().is_none_or(|(best, _, _)| rank < *best) {
            worst = Some((rank, flags.describe(), found));
        }
    }
    let schedule: Html = worst.iter().map(|(_, flags, found)| schedule::draw(&models[index], flags, found)).collect();
    Ok(html!(
        "<section><h2>The bound of <code>{}</code> against the exact value</h2><p><code>{}</code></p>{}\
         <p class=key>The exact value is the least over all schedulers, where <code>new</code> takes the lowest free \
         block.</p></section>\n{}";
        module.item(id).name, instance.describe(), plot::draw(parameter, &samples, proved), schedule
    ))
}

fn places<'a>(
    module: &Module,
    program: &Program,
    sweep: &'a str,
    step: Option<&str>,
) -> Result<(&'a str, Vec<BigRational>), String> {
    let parts = sweep.split_once('=').and_then(|(name, range)| Some((name.trim(), range.split_once("..=")?)));
    let (name, (from, to)) = parts.ok_or("write `NAME=FROM..=TO`, as in `k=0..=4`")?;
    let mut settable = program.parameters.iter().chain(&program.claim.logical).map(|id| module.variable(*id));
    let variable = settable.find(|variable| variable.name == name);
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
