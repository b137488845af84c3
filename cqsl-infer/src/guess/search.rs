//! Tries one plan after another, and learns from the states on which the prover turns a guess down.

use super::ending::{end, is_about_ending};
use super::judge::{Judge, Objection};
use super::plans::{Plan, explored, frame, guess};
use super::{Guess, failure};
use crate::facts::{Detail, Space, inductive};
use crate::model::flow::Flow;
use crate::model::graph::Graph;
use crate::model::instances::Instances;
use crate::model::lower::Places;
use crate::model::terms::{self, arithmetic, whole};
use crate::source::Edit;
use crate::values::{Reach, Samples, Shape};
use cqsl_kernel::rules::Duty;
use cqsl_prover::Diagnostic;
use cqsl_prover::trials::Obstacle;
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, Type, VarId, Walk};
use cqsl_runtime::{ToPrimitive, Value};

const PLAIN: Shape = Shape { splits: false, is_rich: false };
const SPLIT: Shape = Shape { splits: true, is_rich: false };
const RICH: Shape = Shape { splits: true, is_rich: true };
/// The likely and cheap ones come first.
const PLANS: [(Plan, Detail); 13] = [
    (Plan::Cases(Reach::Near), Detail::Plain),
    (Plan::Template(PLAIN), Detail::Plain),
    (Plan::Table(0), Detail::Plain),
    (Plan::Template(SPLIT), Detail::Plain),
    (Plan::Cases(Reach::Far), Detail::Plain),
    (Plan::Cases(Reach::Near), Detail::Fine),
    (Plan::Template(RICH), Detail::Plain),
    (Plan::Template(PLAIN), Detail::Fine),
    (Plan::Cases(Reach::Far), Detail::Fine),
    (Plan::Template(SPLIT), Detail::Fine),
    (Plan::Template(RICH), Detail::Fine),
    (Plan::Table(1), Detail::Plain),
    (Plan::Table(2), Detail::Plain),
];
/// How often a plan is tried again with a further state, and the nodes that are explored from that.
const MOST_LESSONS: usize = 8;
const NODES_OF_A_LESSON: usize = 200;
/// The steps of algebra that one plan may take, for each step of the item's budget.
const ALGEBRA_OF_A_TEMPLATE: u64 = 15;
const BUDGET_OF_A_TERM: u64 = 10;

pub enum Outcome {
    Proved(Vec<Edit>),
    /// The claim is false, or no proof was found.
    Failed(Diagnostic),
    /// There is nothing to guess, or nothing to guess from.
    Silent,
}

/// With `polishes`, it drops what the proof can do without.
pub fn search(judge: &mut Judge<'_>, polishes: bool) -> Outcome {
    let (module, mut outcome, mut most_places) = (judge.module, Outcome::Silent, 0);
    for places in [Places::Few, Places::Loops, Places::Cuts] {
        let Some(flow) = Flow::of(module, judge.item, places).filter(|flow| flow.places.len() > most_places) else {
            continue;
        };
        let is_first = std::mem::replace(&mut most_places, flow.places.len()) == 0;
        if !is_first && (places == Places::Cuts || judge.is_spent()) {
            break;
        }
        let graph = explored(&flow, Default::default());
        let samples = Samples::new(&graph);
        let suspects = failure::suspects(&samples);
        if let Some(error) = failure::refutation(judge, &flow, &suspects) {
            return Outcome::Failed(error);
        }
        if graph.starts.is_empty() {
            continue;
        }
        promise(judge, &graph);
        let mut search = Search { judge, tried: Vec::new(), best: None, refutation: None };
        match search.run(&graph).filter(|_| suspects.is_empty()) {
            Some(guess) => {
                let guess = if polishes { polished(judge, &flow, guess) } else { guess };
                return Outcome::Proved(judge.edits(&flow, &guess));
            }
            None if search.refutation.is_some() => return search.refutation.map_or(outcome, Outcome::Failed),
            None if is_first => outcome = Outcome::Failed(failure::open(search.judge, &samples, search.best.as_ref())),
            None => {}
        }
    }
    outcome
}

struct Search<'s, 'a> {
    judge: &'s mut Judge<'a>,
    tried: Vec<Vec<Edit>>,
    /// The first guess, or one that failed only for want of a measure.
    best: Option<(Vec<Edit>, Objection)>,
    refutation: Option<Diagnostic>,
}

impl Search<'_, '_> {
    fn run<'f>(&mut self, sampled: &Graph<'f>) -> Option<Guess> {
        let (flow, mut levels): (_, [Option<(Graph<'f>, Vec<Vec<Expr>>)>; 2]) = (sampled.flow, [None, None]);
        for (plan, detail) in PLANS {
            if self.judge.is_spent() || self.refutation.is_some() {
                break;
            }
            let (graph, facts) = levels[detail as usize].get_or_insert_with(|| {
                let space = |place: usize| {
                    Space::new(
                        flow,
                        place,
                        detail,
                        &sampled.at(place).iter().map(|id| &sampled.nodes[*id].state).collect::<Vec<_>>(),
                    )
                };
                let facts = inductive(flow, (0..flow.places.len()).map(space).collect());
                (sampled.clone(), facts.unwrap_or_else(|| vec![Vec::new(); flow.places.len()]))
            });
            if let Some(guess) = self.follow(plan, detail, graph, facts) {
                return Some(guess);
            }
        }
        None
    }

    fn follow(&mut self, plan: Plan, detail: Detail, graph: &mut Graph<'_>, facts: &[Vec<Expr>]) -> Option<Guess> {
        let is_table = matches!(plan, Plan::Table(_));
        let mut steps = if is_table {
            self.judge.budget / BUDGET_OF_A_TERM
        } else {
            self.judge.budget.saturating_mul(ALGEBRA_OF_A_TEMPLATE)
        };
        for _ in 0..if matches!(plan, Plan::Template(_)) { MOST_LESSONS } else { MOST_LESSONS / 2 } {
            let mut samples = Samples::new(graph);
            self.refutation = failure::refutation(self.judge, graph.flow, &failure::suspects(&samples));
            (failure::suspects(&samples).is_empty() && !self.judge.is_spent()).then_some(())?;
            let notes = frame(&mut samples, facts, detail);
            let found = guess(plan, &samples, notes, &mut steps);
            let usual = self.judge.query_budget;
            self.judge.query_budget = if is_table { self.judge.budget } else { usual };
            let verdict = found.map(|guess| self.weigh(&samples, guess));
            self.judge.query_budget = usual;
            match verdict? {
                Ok(guess) => return Some(guess),
                Err(lesson) => learn(graph, &lesson.filter(|_| !is_table)?)?,
            }
        }
        None
    }

    /// The guess, mended as far as that is plain, or else a state that it is wrong about.
    fn weigh(&mut self, samples: &Samples<'_>, mut guess: Guess) -> Result<Guess, Option<Lesson>> {
        let (flow, judge) = (samples.flow, &*self.judge);
        let mut limits = [(Arithmetic::Max, 0), (Arithmetic::Min, 1)]
            .into_iter()
            .take(if flow.mean.is_some() { 1 } else { 2 })
            .collect::<Vec<_>>();
        for (place, note) in guess.notes.iter_mut().enumerate() {
            let term = flow.term(&note.value);
            let values: Vec<f64> = samples.inside[place]
                .iter()
                .map(|id| flow.numbers.value(&term, &samples.graph.nodes[*id].state))
                .collect();
            let is_passed = |limit: &&(Arithmetic, i64)| {
                values.iter().any(|value| if limit.1 == 0 { *value < -1e-12 } else { *value > 1.0 + 1e-12 })
            };
            note.value =
                limits.iter().filter(is_passed).fold(note.value.clone(), |value, limit| limited(&value, *limit));
        }
        let (edits, objection) = loop {
            let edits = judge.edits(flow, &guess);
            if self.tried.contains(&edits) {
                return Err(None);
            }
            self.tried.push(edits.clone());
            let Some(objection) = judge.objection(judge.item, &edits, &|duty| !is_about_ending(duty)) else {
                let Err(objection) = (if flow.program.total { end(judge, samples, &mut guess) } else { Ok(()) }) else {
                    return Ok(guess);
                };
                self.best = Some((judge.edits(flow, &guess), objection));
                return Err(None);
            };
            let is_range = matches!(
                objection.obstacle,
                Obstacle::Open {
                    duty: Duty::InRange | Duty::AtMostOne | Duty::NotNegative | Duty::MeanNotNegative,
                    ..
                }
            );
            if !is_range || limits.is_empty() {
                break (edits, objection);
            }
            let limit = limits.remove(0);
            guess.notes.iter_mut().for_each(|note| note.value = limited(&note.value, limit));
        };
        let lesson = Lesson::of(judge, flow, &objection);
        self.best.get_or_insert((edits, objection));
        Err(lesson)
    }
}

fn limited(value: &Expr, (operator, limit): (Arithmetic, i64)) -> Expr {
    let is_limited = |it: &Expr| matches!(&it.kind, ExprKind::Arithmetic(own, first, _) if *own == operator && terms::is(first, limit));
    if is_limited(value) || terms::operands(value).into_iter().any(is_limited) {
        value.clone()
    } else {
        arithmetic(&whole(limit), operator, value)
    }
}

/// A state at a place, or else at the start.
struct Lesson {
    place: Option<usize>,
    values: Vec<(VarId, f64)>,
    heap: Vec<(i64, f64)>,
}

impl Lesson {
    fn of(judge: &Judge<'_>, flow: &Flow<'_>, objection: &Objection) -> Option<Lesson> {
        let Obstacle::Open { duty, state: Some((named, heap)), .. } = &objection.obstacle else { return None };
        let around = (0..flow.places.len())
            .filter(|at| judge.layout.extent(flow.places[*at].statement).contains(&objection.at.bytes.start));
        let place = around.min_by_key(|at| judge.layout.extent(flow.places[*at].statement).len());
        let place =
            if *duty == Duty::Program { None } else { Some(place.filter(|at| flow.places[*at].strands.is_empty())?) };
        let number = |value: &Value| match value {
            Value::Bool(holds) => Some(f64::from(*holds)),
            Value::Int(integer) => integer.to_f64(),
            Value::Real(real) => real.to_f64(),
            _ => None,
        };
        let value = |id: VarId| Some((id, number(&named.iter().find(|it| it.0 == flow.module.variable(id).name)?.1)?));
        let heap = heap.iter().map(|(address, value)| address.to_i64().zip(value.to_f64())).collect::<Option<_>>()?;
        Some(Lesson { place, values: flow.numbers.variables().into_iter().filter_map(value).collect(), heap })
    }
}

fn learn(graph: &mut Graph<'_>, Lesson { place, values, heap }: &Lesson) -> Option<()> {
    let (flow, count) = (graph.flow, graph.nodes.len() + graph.starts.len());
    // An input that the state leaves open is as in a sample.
    let mut state = graph.starts.first()?.0.clone();
    values.iter().for_each(|(id, value)| flow.set(&mut state, *id, *value));
    match place {
        None => {
            let inputs = flow
                .inputs()
                .into_iter()
                .filter(|id| !flow.cells.bases().contains(id))
                .map(|id| (id, flow.get(&state, id)));
            let bases = flow.cells.bases().into_iter().map(|id| (id, flow.get(&graph.starts[0].0, id)));
            let start = Instances::new(flow).with(&inputs.chain(bases).collect::<Vec<_>>())?;
            graph.explore(&start, NODES_OF_A_LESSON);
        }
        Some(place) => {
            let mut memory = heap.clone();
            for cell in &flow.cells.single {
                let address = flow.numbers.value(&flow.term(&cell.address), &state) as i64;
                let own = memory.iter().position(|it| it.0 == address).map(|at| memory.remove(at).1);
                flow.set(&mut state, cell.variable, own.unwrap_or(f64::NAN));
            }
            state.memory = memory.into();
            graph.suppose(*place, state, NODES_OF_A_LESSON);
        }
    }
    (graph.nodes.len() + graph.starts.len() > count).then_some(())
}

/// Gives each recursive `fn` of the claim's bound the range that the prover can show of it.
fn promise(judge: &mut Judge<'_>, graph: &Graph<'_>) {
    let (flow, layout, module) = (graph.flow, judge.layout, judge.module);
    let mut callees: Vec<_> = Walk::new([&crate::values::bound(flow)])
        .filter_map(|it| if let ExprKind::Call(callee, _) = it.kind { Some(callee) } else { None })
        .collect();
    callees.sort_unstable();
    callees.dedup();
    judge.promises.clear();
    for callee in callees {
        let Some(function) = module
            .function(callee)
            .filter(|it| it.recursive && it.ensures.is_none() && matches!(it.returns, Type::Int | Type::Real))
        else {
            continue;
        };
        let name = module.item(callee).span;
        if function.decreases.is_some() && layout.positions.get(name).file == layout.file {
            let word = layout.scanned.find(layout.first(name), |token| layout.scanned.word(token) == "decreases");
            let edits =
                ["0 <= result <= 1", "result >= 0"].map(|range| layout.before(word, format!("ensures {range} "), name));
            let holds =
                edits.into_iter().find(|edit| judge.objection(callee, std::slice::from_ref(edit), &|_| true).is_none());
            judge.promises.extend(holds);
        }
    }
}

/// Without the facts, and the other parts, that the proof can do without.
fn polished(judge: &mut Judge<'_>, flow: &Flow<'_>, mut guess: Guess) -> Guess {
    let holds =
        |judge: &Judge<'_>, guess: &Guess| judge.objection(judge.item, &judge.edits(flow, guess), &|_| true).is_none();
    for place in 0..guess.notes.len() {
        for at in (0..guess.notes[place].facts.len()).rev() {
            let fact = guess.notes[place].facts.remove(at);
            if !holds(judge, &guess) {
                guess.notes[place].facts.insert(at, fact);
            }
        }
    }
    let uncut = Guess { has_cuts: false, ..guess.clone() };
    let guess = if flow.strands().next().is_some() && holds(judge, &uncut) { uncut } else { guess };
    let promises = std::mem::take(&mut judge.promises);
    if !promises.is_empty() && !holds(judge, &guess) {
        judge.promises = promises;
    }
    guess
}
