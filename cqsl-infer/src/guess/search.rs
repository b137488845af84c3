//! Tries one plan after another, and learns from the states on which the prover turns a guess down.

use super::callees::hides_annotations;
use super::exploring::explored;
use super::judge::{Judge, Objection};
use super::lessons::learn;
use super::level::{Level, Wanted, add_facts};
use super::plans::{Plan, guess};
use super::trimmings::{polished, promise};
use super::{Guess, Note, failure, finite, tables};
use crate::facts::Detail;
use crate::model::flow::Flow;
use crate::model::graph::Graph;
use crate::model::lower::{Places, has_threads};
use crate::model::terms::{self, whole};
use crate::source::Edit;
use crate::values::{Reach, Samples, Shape};
use cqsl_prover::{Diagnostic, Kind};
use cqsl_runtime::tree::Module;

const PLAIN: Shape = Shape { splits: false, is_rich: false };
const SPLIT: Shape = Shape { splits: true, is_rich: false };
const RICH: Shape = Shape { splits: true, is_rich: true };
/// Those that are tried before a large table.
const CHEAP_PLANS: usize = 3;
/// The likely and cheap ones come first.
const PLANS: [(Plan, Detail); 11] = [
    (Plan::Alone, Detail::Plain),
    (Plan::Cases(Reach::Near), Detail::Plain),
    (Plan::Cases(Reach::Far), Detail::Plain),
    (Plan::Template(PLAIN), Detail::Plain),
    (Plan::Template(SPLIT), Detail::Plain),
    (Plan::Cases(Reach::Near), Detail::Fine),
    (Plan::Template(RICH), Detail::Plain),
    (Plan::Template(PLAIN), Detail::Fine),
    (Plan::Cases(Reach::Far), Detail::Fine),
    (Plan::Template(SPLIT), Detail::Fine),
    (Plan::Template(RICH), Detail::Fine),
];
const MOST_FACTS: usize = 80;
const MOST_RETRIES: usize = 2;
/// How often a plan is tried again with a further state, and the nodes that are explored from that.
const MOST_LESSONS: usize = 8;
/// The steps of algebra that one plan may take, for each step of the item's budget.
const ALGEBRA_OF_A_TEMPLATE: u64 = 15;

pub enum Outcome {
    Proved(Vec<Edit>),
    /// The claim is false, or no proof was found.
    Failed(Diagnostic),
    /// There is nothing to guess, or nothing to guess from.
    Silent,
}

/// Adds annotations, and leaves the code as it is.
pub fn as_it_stands(judge: &mut Judge<'_>, polishes: bool) -> Outcome {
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
        judge.tabled = Default::default();
    }
    let is_hidden = hides_annotations(module, item);
    // A table is the surest guess for threads, and the least readable.
    if !polishes
        && !is_hidden
        && module.program(item).is_some_and(|it| has_threads(&it.body))
        && let Some(found) = tables::prove(module, judge, finite::SMALL)
    {
        return found;
    }
    let tabled = std::mem::replace(&mut judge.tabled, finite::ALL);
    let general = super::any_size::generalised(module, item).map(|general| search_in(&general, judge, polishes));
    match general {
        Some(proved @ Outcome::Proved(_)) => proved,
        Some(Outcome::Failed(error)) if error.kind == Kind::Refuted => Outcome::Failed(error),
        _ => {
            judge.start_afresh();
            judge.tabled = if is_hidden { finite::ALL } else { tabled };
            search_in(module, judge, polishes)
        }
    }
}

/// The item of this module has statements of the judge's.
fn search_in(module: &Module, judge: &mut Judge<'_>, polishes: bool) -> Outcome {
    let (mut outcome, mut most_places, is_hidden) = (Outcome::Silent, 0, hides_annotations(module, judge.item));
    for places in [Places::Few, Places::Cells, Places::Loops, Places::Cuts] {
        let is_new = |flow: &Flow<'_>| match places {
            Places::Cells => flow.cells.has_unrolled && !flow.places.is_empty(),
            Places::Few if is_hidden => true,
            _ => flow.places.len() > most_places,
        };
        let Some(flow) = Flow::of(module, judge.item, places).filter(is_new) else { continue };
        let is_first = std::mem::replace(&mut most_places, flow.places.len()) == 0;
        if !is_first && (places == Places::Cuts || judge.is_spent() && places != Places::Cells) {
            break;
        }
        if places == Places::Cells {
            judge.start_afresh();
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
        // The explorer has its doubts about some claim, but not about the judge's.
        let is_stronger = !suspects.is_empty() && !std::ptr::eq(module, &**judge.module);
        if is_stronger || is_hidden {
            break;
        }
        promise(judge, &graph);
        let mut search = Search::new(judge);
        let mut levels = [None, None];
        let mut found = search.run(&graph, &mut levels, &PLANS[..CHEAP_PLANS]);
        if found.is_none()
            && search.refutation.is_none()
            && let Some(found) = tables::prove(module, search.judge, finite::MEDIUM)
        {
            return found;
        }
        found = found.or_else(|| search.run(&graph, &mut levels, &PLANS[CHEAP_PLANS..]));
        match found.or_else(|| search.try_harder(&graph, levels[0].as_mut())).filter(|_| suspects.is_empty()) {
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

pub(super) struct Search<'s, 'a> {
    pub(super) judge: &'s mut Judge<'a>,
    pub(super) tried: Vec<Vec<Edit>>,
    /// The first guess, or one that failed only for want of a measure.
    pub(super) best: Option<(Vec<Edit>, Objection)>,
    pub(super) refutation: Option<Diagnostic>,
    pub(super) undecided: Vec<Guess>,
    /// The guesses for threads, before they got their facts.
    pub(super) bare: Vec<(Detail, Guess)>,
    pub(super) holds_if_it_ends: bool,
}

impl<'s, 'a> Search<'s, 'a> {
    pub(super) fn new(judge: &'s mut Judge<'a>) -> Self {
        let (tried, best, refutation, undecided, bare, holds_if_it_ends) = Default::default();
        Search { judge, tried, best, refutation, undecided, bare, holds_if_it_ends }
    }

    fn run<'f>(
        &mut self,
        sampled: &'f Graph<'f>,
        levels: &mut [Option<Level<'f>>; 2],
        plans: &[(Plan, Detail)],
    ) -> Option<Guess> {
        let flow = sampled.flow;
        let is_certain = flow.mean.is_none() && terms::is(&crate::values::bound(flow), 1);
        for &(plan, detail) in plans {
            // Other values would not help threads to end.
            if self.judge.is_spent() || self.refutation.is_some() || self.holds_if_it_ends && !self.bare.is_empty() {
                break;
            }
            if is_certain && plan != Plan::Cases(Reach::Near) {
                continue;
            }
            let level =
                levels[detail as usize].get_or_insert_with(|| Level::new(sampled, detail, self.judge.budget / 2));
            if let Some(guess) = self.follow(plan, level) {
                return Some(guess);
            }
        }
        None
    }

    /// Tries the guesses so far again, with all facts or with more steps.
    fn try_harder(&mut self, sampled: &Graph<'_>, level: Option<&mut Level<'_>>) -> Option<Guess> {
        let samples = Samples::new(sampled);
        if let (Some(mut guess), Some(level), false) = (
            if self.holds_if_it_ends { self.bare.last() } else { self.bare.first() }.map(|it| it.1.clone()),
            level.filter(|level| level.facts.count() <= 2 * MOST_FACTS),
            self.judge.is_spent(),
        ) {
            add_facts(&samples, &mut level.facts, &mut guess, Wanted::All);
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
        let mut steps = self.judge.budget.saturating_mul(ALGEBRA_OF_A_TEMPLATE);
        for _ in 0..if matches!(plan, Plan::Template(_)) { MOST_LESSONS } else { MOST_LESSONS / 2 } {
            let fresh = framed.is_none().then(|| Level::framed(graph, detail));
            let (samples, notes) = framed.as_ref().or(fresh.as_ref())?;
            let (notes, suspects) = (notes.clone(), failure::suspects(samples));
            self.refutation = failure::refutation(self.judge, graph.flow, &suspects);
            (suspects.is_empty() && !self.judge.is_spent()).then_some(())?;
            let found = guess((plan, detail), samples, notes, &mut steps);
            let usual = self.judge.query_budget;
            self.judge.query_budget = if framed.is_some() { usual * 4 } else { usual };
            let verdict = found.map(|guess| self.complete(samples, facts, guess, detail));
            self.judge.query_budget = usual;
            match verdict? {
                Ok(guess) => return Some(guess),
                Err(lesson) => learn(graph, &lesson.filter(|_| framed.is_none())?)?,
            }
        }
        None
    }
}
