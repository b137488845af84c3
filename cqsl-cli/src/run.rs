//! `cqsl run`: runs a program under a seeded scheduler, once or many times.

use crate::instance::{self, Instance};
use crate::replay::{self, Saved};
use crate::tally::{MEAN_BOUND, Tally};
use crate::{Failure, final_state, output, progress};
use clap::value_parser;
use cqsl_runtime::{Error, Model, Random, RoundRobin, Scheduler, Simulator, Untyped};
use serde_json::json;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    instance: instance::Arguments,
    /// The seed of the first run; each further run takes the next
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// How many times to run the program
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u64).range(1..))]
    runs: u64,
    /// The postexpectation, as in `[x == 1]` [default: the program's `ensures ** resource`]
    #[arg(long, value_name = "EXPECTATION", allow_hyphen_values = true)]
    post: Option<String>,
    /// Also average the final value of this number, which must not be negative [default: the claim's `max(0, e)`]
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    mean: Option<String>,
    /// Who moves next
    #[arg(long, value_name = "NAME", value_enum, default_value_t = Scheduling::Random)]
    scheduler: Scheduling,
    /// Use at most this many cores; the result is the same [default: all]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..))]
    cores: Option<u16>,
    /// Make every run on the reference interpreter, to compare with it
    #[arg(long, hide = true)]
    reference: bool,
    /// Stop a run after this many steps
    #[arg(long, value_name = "N", default_value_t = 1_000_000)]
    max_steps: u64,
    /// Follow a schedule that `cqsl explore` has saved
    #[arg(long, value_name = "FILE", conflicts_with = "scheduler")]
    schedule: Option<std::path::PathBuf>,
    /// Show the steps of the first run
    #[arg(long)]
    trace: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Scheduling {
    /// Any thread that can move, each as likely
    Random,
    /// Each thread in turn
    RoundRobin,
}

impl Scheduling {
    fn seeded(self, seed: u64) -> Box<dyn Scheduler> {
        match self {
            Scheduling::Random => Box::new(Random::seeded(seed)),
            Scheduling::RoundRobin => Box::new(RoundRobin.with_seed(seed)),
        }
    }
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let (Instance { name, has_claim, model, .. }, [post, mean]) =
        arguments.instance.load_with(arguments.json, arguments.post.as_deref().map(Some), arguments.mean.as_deref())?;
    let is_asked = post.is_some() || mean.is_some();
    let model = model.step_limit(arguments.max_steps);
    let saved = match arguments.schedule.as_ref().map(|path| replay::load(&model, path, arguments.json)).transpose()? {
        None => None,
        Some(Saved::Scheduler(scheduler)) => Some(scheduler),
        Some(Saved::Run(_)) if arguments.runs > 1 || is_asked => {
            return Err(Failure::Call(
                "the schedule holds one run, so it takes neither `--runs` nor `--post` nor `--mean`".into(),
            ));
        }
        Some(Saved::Run(run)) => {
            return replay::print(&name, has_claim, &run, arguments.trace, arguments.json);
        }
    };
    let scheduler = |seed| match &saved {
        Some(saved) => Box::new(saved.clone().with_seed(seed)),
        None => arguments.scheduler.seeded(seed),
    };
    let replay = |seed| {
        let failed =
            |error: Error| failure(&format!("the run with seed {seed} failed: {error}"), &error, arguments.json);
        model.run(scheduler(seed)).map_err(failed)
    };
    let shows_first = arguments.json || arguments.trace || arguments.runs == 1;
    let first = shows_first.then(|| replay(arguments.seed)).transpose()?;
    if let Some(first) = first.as_ref().filter(|_| !arguments.json) {
        if arguments.trace {
            output::print(&first.trace().to_string())?;
        }
        if arguments.runs == 1 && !is_asked && model.claim().is_none_or(|claim| claim.mean().is_none()) {
            return output::print(&final_state::describe(&name, first, has_claim));
        }
    }

    let (has_post, bound) = (has_claim || post.is_some(), (has_claim && post.is_none()).then(|| model.bound()));
    let simulator = post.into_iter().fold(simulator(&model, arguments), Simulator::expectation);
    let simulator = mean.into_iter().fold(simulator, Simulator::mean_expression);
    let simulator = match saved.clone() {
        Some(saved) => simulator.scheduler("saved", move |_| saved.clone()),
        None => simulator,
    };
    let simulation = progress::of_simulator(simulator, arguments.runs).simulate(arguments.runs);
    progress::clear();
    let simulation = simulation.map_err(|error| failure(&error.to_string(), &error, arguments.json))?;
    if let Some(first) = first.as_ref().filter(|_| arguments.runs == 1 && !arguments.json) {
        let value = match simulation.mean() {
            _ if !has_post => String::new(),
            Ok(_) if simulation.out_of_steps() > 0 => String::new(),
            Ok(mean) => format!("\npostexpectation: {}", mean.start()),
            Err(error) => format!("\npostexpectation: unknown, as {error}"),
        };
        let average = simulation.describe_average(MEAN_BOUND).map(|lines| format!("\n{lines}")).unwrap_or_default();
        return output::print(&(final_state::describe(&name, first, false) + &value + &average));
    }
    let aborted = simulation.first_abort_seed().filter(|_| !arguments.json).map(replay).transpose()?;
    let abort_reason = aborted.map(|run| run.outcome().to_string());
    let is_total = bound.is_some() && model.claim().is_some_and(|claim| claim.is_total());
    let tally = Tally { simulation, has_post, bound, is_total, abort_reason };
    let Some(first) = first.filter(|_| arguments.json) else { return output::print(&format!("{name}: {tally}")) };
    let mut object = tally.to_json();
    object["program"] = name.into();
    object["first_run"] = final_state::to_json(&first, arguments.trace);
    output::print_json(&object)
}

fn simulator(model: &Model<Untyped>, arguments: &Arguments) -> Simulator<Untyped> {
    let mut simulator = model.clone().trace_limit(1).simulator().seed(arguments.seed);
    if let Some(cores) = arguments.cores {
        simulator = simulator.cores(cores.into());
    }
    match (arguments.scheduler, arguments.reference) {
        (Scheduling::Random, false) => simulator,
        (Scheduling::Random, true) => simulator.scheduler("random", Random::seeded),
        (Scheduling::RoundRobin, false) => simulator.round_robin(),
        (Scheduling::RoundRobin, true) => simulator.scheduler("round-robin", |_| RoundRobin),
    }
}

fn failure(message: &str, error: &Error, json: bool) -> Failure {
    Failure::of_runtime(error, message, json.then(|| json!({})))
}
