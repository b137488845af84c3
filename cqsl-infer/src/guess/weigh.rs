//! Puts a guess before the prover, and mends what is plain to mend.

use super::ending::{end, is_about_ending};
use super::lessons::Lesson;
use super::level::{Wanted, add_facts};
use super::search::Search;
use super::{Guess, Note};
use crate::facts::{Detail, Facts};
use crate::model::flow::Flow;
use crate::model::terms::{self, arithmetic, whole};
use crate::values::Samples;
use cqsl_kernel::rules::Duty;
use cqsl_prover::trials::Obstacle;
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, Type, Walk};

impl Search<'_, '_> {
    /// Gives the guess its facts, and weighs it: first with what the threads can pay for themselves.
    pub(super) fn complete(
        &mut self,
        samples: &Samples<'_>,
        facts: &mut Facts<'_>,
        mut guess: Guess,
        detail: Detail,
    ) -> Result<Guess, Option<Lesson>> {
        let flow = samples.flow;
        if flow.has_threads() {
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
            self.bare.push((detail, guess.clone()));
        }
        add_facts(samples, facts, &mut guess, Wanted::Needed);
        let mut handed = guess.clone();
        for (place, note) in handed
            .notes
            .iter_mut()
            .enumerate()
            .filter(|it| !flow.places[it.0].strands.is_empty() && it.1.worths.is_empty())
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
    pub(super) fn weigh(&mut self, samples: &Samples<'_>, mut guess: Guess) -> Result<Guess, Option<Lesson>> {
        let (flow, judge) = (samples.flow, &*self.judge);
        let limits = &[(Arithmetic::Max, 0), (Arithmetic::Min, 1)][..if flow.mean.is_some() { 1 } else { 2 }];
        // The values of a table are in range.
        for (place, note) in guess.notes.iter_mut().enumerate().filter(|_| !samples.graph.is_whole) {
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
                let Some(objection) = flow.program.total.then(|| end(judge, samples, &mut guess)).flatten() else {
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
