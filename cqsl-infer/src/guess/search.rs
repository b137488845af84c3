//! Tries one plan after another, and learns from the states on which the prover turns a guess down.

use super::ending::{end, is_about_ending};
use super::judge::{Judge, Objection};
use super::plans::{Plan, add_corners, explored, frame, guess};
use super::{Guess, Note, failure};
use crate::facts::{Demand, Detail, Facts, Space, goals, unguarded};
use crate::model::flow::{Flow, Place};
use crate::model::graph::Graph;
use crate::model::instances::Instances;
use crate::model::lower::Places;
use crate::model::terms::{self, arithmetic, whole};
use crate::source::Edit;
use crate::values::{Reach, Samples, Shape};
use cqsl_kernel::rules::Duty;
use cqsl_prover::Diagnostic;
use cqsl_prover::trials::Obstacle;
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, ExprKind, Module, Type, VarId, Walk};
use cqsl_runtime::{ToPrimitive, Value};

const PLAIN: Shape = Shape { splits: false, is_rich: false };
const SPLIT: Shape = Shape { splits: true, is_rich: false };
const RICH: Shape = Shape { splits: true, is_rich: true };
/// The likely and cheap ones come first.
const PLANS: [(Plan, Detail); 14] = [
    (Plan::Alone, Detail::Plain),
    (Plan::Cases(Reach::Near), Detail::Plain),
    (Plan::Cases(Reach::Far), Detail::Plain),
    (Plan::Table(0), Detail::Plain),
    (Plan::Template(PLAIN), Detail::Plain),
    (Plan::Template(SPLIT), Detail::Plain),
    (Plan::Cases(Reach::Near), Detail::Fine),
    (Plan::Template(RICH), Detail::Plain),
    (Plan::Template(PLAIN), Detail::Fine),
    (Plan::Cases(Reach::Far), Detail::Fine),
    (Plan::Template(SPLIT), Detail::Fine),
    (Plan::Template(RICH), Detail::Fine),
    (Plan::Table(1), Detail::Plain),
    (Plan::Table(2), Detail::Plain),
];
const MOST_FACTS: usize = 80;
const MOST_RETRIES: usize = 2;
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
    let (module, item, layout) = (judge.module, judge.item, judge.layout);
    let is_enough = |edits: &[Edit]| !edits.is_empty() && judge.objection(item, edits, &|_| true).is_none();
    let cuts = module.program(item).map(|program| super::cuts(module, program, layout)).unwrap_or_default();
    if is_enough(&cuts) {
        return Outcome::Proved(cuts);
    }
    if let Some((member, clauses)) = super::members::as_program(module, item, layout) {
        if is_enough(&clauses) {
            return Outcome::Proved(clauses);
        }
        judge.clauses = clauses;
        if let proved @ Outcome::Proved(_) = search_in(&member, judge, polishes) {
            return proved;
        }
        judge.clauses.clear();
    }
    search_in(module, judge, polishes)
}

/// The item of this module has statements of the judge's.
fn search_in(module: &Module, judge: &mut Judge<'_>, polishes: bool) -> Outcome {
    let (mut outcome, mut most_places) = (Outcome::Silent, 0);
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
            // The claim may say nothing at all.
            let note = Note { facts: vec![terms::boolean(false)], value: whole(0), cells: None, worths: Vec::new() };
            let edits = judge.edits(&flow, &Guess { notes: vec![note; flow.places.len()], ..Guess::default() });
            if judge.objection(judge.item, &edits, &|_| true).is_none() {
                return Outcome::Proved(edits);
            }
            continue;
        }
        promise(judge, &graph);
        let mut search = Search {
            judge,
            tried: Vec::new(),
            best: None,
            refutation: None,
            undecided: Vec::new(),
            bare: Vec::new(),
            holds_if_it_ends: false,
        };
        match search.run(&graph, polishes).filter(|_| suspects.is_empty()) {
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
    undecided: Vec<Guess>,
    /// The guesses for threads, before they got their facts.
    bare: Vec<(Detail, Guess)>,
    holds_if_it_ends: bool,
}

/// The facts of one degree of detail, and the states that were learned under them.
struct Level<'f> {
    detail: Detail,
    graph: Graph<'f>,
    facts: Facts<'f>,
    /// With threads, no state is learned, so this is worked out once.
    framed: Option<(Samples<'f>, Vec<Note>)>,
}

impl<'f> Level<'f> {
    fn new(sampled: &'f Graph<'f>, detail: Detail, budget: u64) -> Level<'f> {
        let (flow, has_threads) = (sampled.flow, sampled.flow.strands().next().is_some());
        let mut graph = if has_threads { Graph::new(flow) } else { sampled.clone() };
        let space = |place: usize| {
            Space::new(
                flow,
                place,
                detail,
                &sampled.at(place).iter().map(|id| &sampled.nodes[*id].state).collect::<Vec<_>>(),
            )
        };
        let mut facts = Facts::new(flow, (0..flow.places.len()).map(space).collect(), budget);
        if !has_threads {
            let demand =
                Demand { hopes: vec![Vec::new(); flow.places.len()], goals: Vec::new(), is_wanted: &|_, _| true };
            add_corners(&mut graph, &facts.inductive(&demand).unwrap_or_default());
        }
        Level { detail, graph, facts, framed: has_threads.then(|| Level::framed(sampled, detail)) }
    }

    fn framed<'g>(graph: &'g Graph<'g>, detail: Detail) -> (Samples<'g>, Vec<Note>) {
        let mut samples = Samples::new(graph);
        let notes = frame(&mut samples, detail);
        (samples, notes)
    }
}

/// Which facts a fork gets.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Wanted {
    Needed,
    /// What a table does not say.
    OfMembers,
    All,
}

/// Puts facts before the hopes of each note.
fn add_facts(flow: &Flow<'_>, facts: &mut Facts<'_>, guess: &mut Guess, wanted: Wanted) {
    // What a thread is worth counts among the goals for a mean, which stay linear.
    let value = |(note, place): (&Note, &Place<'_>)| {
        let worths = place.strands.iter().zip(&note.worths).filter(|_| flow.mean.is_some());
        let own = worths.flat_map(|(strand, worths)| {
            worths.iter().enumerate().map(|(stage, worth)| terms::choose(&strand.is_at(flow, stage), worth, &whole(0)))
        });
        own.fold(note.value.clone(), |sum, own| terms::add(&sum, &own))
    };
    let (hopes, values): (Vec<Vec<Expr>>, Vec<Expr>) =
        guess.notes.iter().zip(&flow.places).map(|it| (it.0.facts.clone(), value(it))).unzip();
    let mut hopes = hopes;
    // A thread's assertions say that its mean is not negative.
    for ((hopes, note), place) in hopes.iter_mut().zip(&guess.notes).zip(&flow.places).filter(|_| flow.mean.is_some()) {
        for (strand, worths) in place.strands.iter().zip(&note.worths) {
            let open = worths.iter().enumerate().filter(|it| !flow.is_fixed(it.1));
            hopes.extend(open.map(|(stage, worth)| {
                terms::or(
                    &terms::opposite(&strand.is_at(flow, stage)),
                    &terms::compare(worth, Comparison::GreaterOrEqual, &whole(0)),
                )
            }));
        }
    }
    let paid: Vec<VarId> = guess
        .notes
        .iter()
        .filter(|_| flow.mean.is_none())
        .flat_map(|note| note.worths.iter().flatten())
        .flat_map(|it| it.free.clone())
        .collect();
    let is_wanted = |place: usize, fact: &Expr| {
        let (strands, (body, is_guarded)) = (&flow.places[place].strands, unguarded(fact));
        let summed = strands
            .iter()
            .flat_map(|it| it.totals())
            .filter(|it| values[place].free.contains(&it.variable))
            .filter_map(|it| it.of.as_ref())
            .collect::<Vec<_>>();
        let is_in_value = |id: &VarId| {
            values[place].free.contains(id) || summed.iter().any(|it| it.ty == Type::Int && it.free.contains(id))
        };

        // A written `share` rests on what its ghost variables are at each stage.
        let is_written = is_guarded
            && body.free.iter().any(|id| strands.iter().any(|it| it.kept.contains(id) && it.own.contains(id)))
            && !terms::is_bound(&body);
        match wanted {
            Wanted::Needed => {
                is_written
                    || is_guarded && body.free.iter().all(|id| paid.contains(id)) && !flow.is_fixed(&body)
                    || matches!(&body.free[..], [id] if is_in_value(id) && !flow.is_of_threads(*id) && (!is_guarded || guess.notes[place].worths.is_empty() && strands.iter().any(|it| it.own.contains(id))))
            }
            Wanted::OfMembers => strands.iter().any(|it| it.family.is_some()),
            Wanted::All => true,
        }
    };
    let goals = if wanted == Wanted::Needed { goals(flow, &facts.passages, &hopes, &values) } else { Vec::new() };
    let known = if wanted == Wanted::Needed && flow.strands().next().is_some() {
        hopes
    } else {
        vec![Vec::new(); values.len()]
    };
    let found = facts.inductive(&Demand { hopes: known, goals, is_wanted: &is_wanted }).unwrap_or_default();
    for ((note, place), facts) in guess.notes.iter_mut().zip(&flow.places).zip(found) {
        let names_stage = |given: &&Expr| {
            facts
                .iter()
                .chain(&note.facts)
                .chain([&note.value])
                .any(|it| it.free.iter().any(|id| given.free.contains(id)))
        };
        let given: Vec<Expr> = place
            .given
            .iter()
            .filter(|it| !place.strands.is_empty() && wanted != Wanted::OfMembers && names_stage(it))
            .cloned()
            .collect();
        note.facts.splice(0..0, given.into_iter().chain(facts));
    }
}

impl Search<'_, '_> {
    fn run<'f>(&mut self, sampled: &'f Graph<'f>, polishes: bool) -> Option<Guess> {
        let (flow, mut levels): (_, [Option<Level<'f>>; 2]) = (sampled.flow, [None, None]);
        let is_certain = flow.mean.is_none() && terms::is(&crate::values::bound(flow), 1);
        // A table is the surest guess for threads, and the least readable.
        let first = (flow.strands().next().is_some() && flow.strands().all(|it| it.family.is_none()) && !polishes)
            .then_some((Plan::Table(0), Detail::Plain));
        for (plan, detail) in first.into_iter().chain(PLANS.into_iter().filter(|plan| Some(*plan) != first)) {
            // Other values would not help threads to end.
            if self.judge.is_spent() || self.refutation.is_some() || self.holds_if_it_ends && !self.bare.is_empty() {
                break;
            }
            if is_certain && !matches!(plan, Plan::Cases(Reach::Near) | Plan::Table(0)) {
                continue;
            }
            let level =
                levels[detail as usize].get_or_insert_with(|| Level::new(sampled, detail, self.judge.budget / 2));
            if let Some(guess) = self.follow(plan, level) {
                return Some(guess);
            }
        }
        let samples = Samples::new(sampled);
        if let (Some(mut guess), Some(level), false) = (
            if self.holds_if_it_ends { self.bare.last() } else { self.bare.first() }.map(|it| it.1.clone()),
            levels[0].as_mut().filter(|level| level.facts.count() <= 2 * MOST_FACTS),
            self.judge.is_spent(),
        ) {
            add_facts(flow, &mut level.facts, &mut guess, Wanted::All);
            self.judge.query_budget *= 4;
            if guess.notes.iter().all(|note| note.facts.len() <= MOST_FACTS)
                && let Ok(guess) = self.weigh(&samples, guess)
            {
                return Some(guess);
            }
        }
        // What the prover neither proved nor refuted gets its whole budget.
        self.judge.query_budget = self.judge.budget;
        self.tried.clear();
        std::mem::take(&mut self.undecided)
            .into_iter()
            .take(MOST_RETRIES)
            .find_map(|guess| if self.judge.is_spent() { None } else { self.weigh(&samples, guess).ok() })
    }

    fn follow(&mut self, plan: Plan, Level { detail, graph, facts, framed }: &mut Level<'_>) -> Option<Guess> {
        let detail = *detail;
        let is_table = matches!(plan, Plan::Table(_));
        let mut steps = if is_table {
            self.judge.budget / BUDGET_OF_A_TERM
        } else {
            self.judge.budget.saturating_mul(ALGEBRA_OF_A_TEMPLATE)
        };
        for _ in 0..if matches!(plan, Plan::Template(_)) { MOST_LESSONS } else { MOST_LESSONS / 2 } {
            let fresh = framed.is_none().then(|| Level::framed(graph, detail));
            let (samples, notes) = framed.as_ref().or(fresh.as_ref())?;
            let (notes, suspects) = (notes.clone(), failure::suspects(samples));
            self.refutation = failure::refutation(self.judge, graph.flow, &suspects);
            (suspects.is_empty() && !self.judge.is_spent()).then_some(())?;
            let found = guess((plan, detail), samples, notes, &mut steps);
            let usual = self.judge.query_budget;
            self.judge.query_budget = if is_table {
                self.judge.budget
            } else if framed.is_some() {
                usual * 4
            } else {
                usual
            };
            let verdict = found.map(|guess| self.complete(samples, facts, guess, (is_table, detail)));
            self.judge.query_budget = usual;
            match verdict? {
                Ok(guess) => return Some(guess),
                Err(lesson) => learn(graph, &lesson.filter(|_| !is_table && framed.is_none())?)?,
            }
        }
        None
    }

    /// Gives the guess its facts, and weighs it: first with what the threads can pay for themselves.
    fn complete(
        &mut self,
        samples: &Samples<'_>,
        facts: &mut Facts<'_>,
        mut guess: Guess,
        (is_table, detail): (bool, Detail),
    ) -> Result<Guess, Option<Lesson>> {
        let flow = samples.flow;
        if flow.strands().next().is_some() {
            let is_same = |a: &Note, b: &Note| {
                a.worths.len() == b.worths.len()
                    && terms::same(&a.value, &b.value)
                    && terms::same(&terms::all(&a.facts), &terms::all(&b.facts))
            };
            if self
                .bare
                .iter()
                .any(|it| it.0 == detail && it.1.notes.iter().zip(&guess.notes).all(|(a, b)| is_same(a, b)))
            {
                return Err(None);
            }
            self.bare.extend((!is_table).then(|| (detail, guess.clone())));
        }
        add_facts(flow, facts, &mut guess, if is_table { Wanted::OfMembers } else { Wanted::Needed });
        let mut handed = guess.clone();
        for (place, note) in handed
            .notes
            .iter_mut()
            .enumerate()
            .filter(|it| !flow.places[it.0].strands.is_empty() && !is_table && it.1.worths.is_empty())
        {
            *note = super::shares::handed_out(samples, place, note).unwrap_or(note.clone());
        }
        if handed.notes.iter().zip(&guess.notes).any(|(new, old)| new.worths.len() > old.worths.len())
            && let Ok(guess) = self.weigh(samples, handed)
        {
            return Ok(guess);
        }
        self.weigh(samples, guess)
    }

    /// The guess, mended as far as that is plain, or else a state that it is wrong about.
    fn weigh(&mut self, samples: &Samples<'_>, mut guess: Guess) -> Result<Guess, Option<Lesson>> {
        let (flow, judge) = (samples.flow, &*self.judge);
        let limits = &[(Arithmetic::Max, 0), (Arithmetic::Min, 1)][..if flow.mean.is_some() { 1 } else { 2 }];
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
        let (plain, mut mends) = (guess.notes.clone(), 0..3);
        let (edits, objection) = loop {
            let edits = judge.edits(flow, &guess);
            if self.tried.contains(&edits) && mends.start == 0 {
                return Err(None);
            }
            self.tried.push(edits.clone());
            let Some(objection) = judge.objection(judge.item, &edits, &|duty| !is_about_ending(duty)) else {
                let Err(objection) = (if flow.program.total { end(judge, samples, &mut guess) } else { Ok(()) }) else {
                    return Ok(guess);
                };
                (self.best, self.holds_if_it_ends) = (Some((judge.edits(flow, &guess), objection)), true);
                return Err(None);
            };
            let is_range = matches!(
                objection.obstacle,
                Obstacle::Open {
                    duty: Duty::InRange | Duty::AtMostOne | Duty::NotNegative | Duty::MeanNotNegative,
                    ..
                }
            );
            if is_range && guess.growing.is_empty() && !growing(flow, &guess).is_empty() {
                guess.growing = growing(flow, &guess);
                continue;
            }
            let Some(mend) = mends.next().filter(|_| is_range) else { break (edits, objection) };
            for (place, (note, plain)) in guess.notes.iter_mut().zip(&plain).enumerate() {
                note.value = match crate::values::so_far(flow, place).filter(|_| mend == 0) {
                    // What is there already may be negative, for all that a callee's claim says.
                    Some(so_far) => terms::add(&limited(&so_far, limits[0]), &terms::subtract(&plain.value, &so_far)),
                    None => {
                        limits.iter().take(mend + 1).fold(plain.value.clone(), |value, limit| limited(&value, *limit))
                    }
                };
            }
        };
        if matches!(objection.obstacle, Obstacle::Open { state: None, .. }) {
            self.undecided.push(Guess { notes: plain, ..guess });
        }
        let lesson = Lesson::of(judge, flow, &objection);
        self.best.get_or_insert((edits, objection));
        Err(lesson)
    }
}

/// The calls in a difference of two values of one `fn`, the subtracted one first.
fn growing(flow: &Flow<'_>, guess: &Guess) -> Vec<[Expr; 2]> {
    let mut pairs = Vec::new();
    for sum in guess.notes.iter().flat_map(|note| Walk::new([&note.value])).map(terms::Sum::of) {
        let is_call = |it: &Expr| matches!(&it.kind, ExprKind::Call(callee, arguments) if arguments.len() == 1 && arguments[0].ty == Type::Int && flow.module.function(*callee).is_some_and(|it| it.recursive));
        let calls = || sum.terms.iter().filter(|term| is_call(&term.0));
        let pair = calls().find_map(|low| {
            calls().find(|high| high.1 == -&low.1 && high.1 > low.1).map(|high| [low.0.clone(), high.0.clone()])
        });
        pairs.extend(pair.filter(|_| pairs.is_empty()));
    }
    pairs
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
