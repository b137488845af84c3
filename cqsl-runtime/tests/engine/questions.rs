//! `wp`, `stuck`, `best` and the means of random programs, against the reference semantics under another solver.

use crate::crowds::crowd;
use crate::generator::{Dice, Sample, edited_sample};
use crate::iteration::Iteration;
use crate::random::seeds;
use cqsl_runtime::explore::mdp::{Kind, Mdp};
use cqsl_runtime::explore::solve::{Bounds, Budget, Questions, Solution, answer};
use cqsl_runtime::machine::Program;
use cqsl_runtime::{BigRational, Mean, NoMean, ToPrimitive, ratio};
use std::ops::ControlFlow;

const MAX_STATES: usize = 500;

/// Adds to `ticks` after some statements. In a loop of an atomic region, the reference would have endless states.
pub fn with_ticks(seed: u64, body: &str) -> String {
    let (mut dice, mut text, mut heads) = (Dice(!seed), String::from("ticks := 0;"), Vec::new());
    // Few programs end under fair schedulers only, so some get a thread that waits for the rest.
    let walled = body.replace("return;", "skip;");
    let watched = format!("{{ {walled} over := 1; }} || {{ while over == 0 {{ ticks := ticks + 1; }} }}");
    let body = if seed.is_multiple_of(6) { &watched } else { body };
    for piece in body.split_inclusive([';', '{', '}']) {
        text += piece;
        match piece.chars().last() {
            Some('{') => heads.push(piece),
            Some('}') => drop(heads.pop()),
            _ => {}
        }
        let mut in_region = heads.iter().skip_while(|head| !head.contains("atomic") && !head.contains("await"));
        let opens_loop = piece.ends_with('{') && piece.contains("while") && !piece.contains(" if ");
        if (piece.ends_with(';') || opens_loop)
            && !in_region.any(|head| head.contains("while") || head.contains("loop"))
            && dice.below(2) == 0
        {
            text += [" ticks := ticks + 1;", " ticks := 2 + ticks;", " ticks := ticks + s % 2;"][dice.below(3)];
        }
    }
    text
}

/// `wp`, `stuck`, `best`, and the two means if there are any.
fn expected(mdp: &Mdp) -> ([f64; 3], Result<[f64; 2], NoMean>) {
    let iteration = Iteration::new(mdp);
    let fair = iteration.fair_set();
    let greatest = |ended: &dyn Fn(f64) -> f64, aborted: f64, trapped: Option<f64>| {
        iteration.value(0.0, f64::max, false, |state| match mdp.kind(state) {
            Kind::Final(value) => Some(ended(iteration.number(value))),
            Kind::Aborted => Some(aborted),
            _ => trapped.filter(|_| fair[state as usize]),
        })
    };
    let amount = |state| (mdp.kind(state) != Kind::Running).then(|| iteration.number(mdp.amount(state)));
    let means = match (mdp.states().any(|state| mdp.kind(state) == Kind::Aborted), fair.contains(&true)) {
        (true, _) => Err(NoMean::MayAbort),
        (_, true) => Err(NoMean::MayGetStuck),
        // From above, circling for free does not count as ending.
        _ => Ok([iteration.value(1e4, f64::min, true, amount), iteration.value(0.0, f64::max, true, amount)]),
    };
    let loss = greatest(&|value| 1.0 - value, 1.0, Some(1.0));
    ([1.0 - loss, greatest(&|_| 0.0, 0.0, Some(1.0)), greatest(&|value| value, 0.0, None)], means)
}

fn solution(mdp: &Mdp, precision: Option<BigRational>) -> Solution {
    let questions = Questions { best: true, means: true, precision };
    answer(mdp, &questions, Budget::default(), &mut |_| ControlFlow::Continue(()))
}

#[test]
fn each_question_has_the_answer_of_the_reference() {
    let (mut compared, mut sticks, mut infinite, mut differs) = (0, 0, 0, 0);
    let samples = seeds().map(|seed| edited_sample(seed, |body| with_ticks(seed, body)));
    let crowds = seeds().step_by(3).map(|seed| crowd(seed, |body| with_ticks(seed, body)));
    for Sample { subject, text } in samples.chain(crowds) {
        let mut subject = subject.counting("ticks", ratio(3, 2));
        subject.options.max_states = 2 * MAX_STATES;
        let Some(reference) = subject.reference(MAX_STATES) else { continue };
        let (space, (code, start)) = (subject.space(), subject.model.semantics().unwrap());
        if space.limit.is_some() {
            assert!(Program::new(code, &start).is_none(), "flat code has kept the counter, {text}");
            continue;
        }
        let (values, means) = expected(&reference);
        let near = |found: f64, truth: f64| found == truth || (found - truth).abs() < 1e-7;
        for precision in [None, Some(ratio(1, 1_000_000_000))] {
            let found = solution(&space.mdp, precision);
            assert_eq!(found.exhausted, None, "{text}");
            for (Bounds { lower, upper }, truth) in [found.wp, found.stuck, found.best.unwrap()].iter().zip(values) {
                assert!(
                    [lower, upper].iter().all(|it| near(it.to_f64().unwrap(), truth)),
                    "{lower} for {truth}, {text}"
                );
            }
            let found = found.means.unwrap();
            assert_eq!(found.as_ref().err(), means.as_ref().err(), "{text}");
            for (Bounds { lower, upper }, truth) in found.iter().flatten().zip(means.into_iter().flatten()) {
                let float = |mean: &Mean| mean.finite().map_or(f64::INFINITY, |value| value.to_f64().unwrap());
                assert!(near(float(lower), truth) && near(float(upper), truth), "the mean {lower} for {truth}, {text}");
            }
        }
        compared += 1;
        sticks += usize::from(0.0 < values[1] && values[1] < 0.999);
        infinite += usize::from(means.is_ok_and(|[_, greatest]| greatest.is_infinite()));
        differs += usize::from(means.is_ok_and(|[least, greatest]| greatest.is_finite() && least + 0.001 < greatest));
    }
    assert!(
        [sticks, infinite, differs].iter().all(|count| 100 * count > compared),
        "{sticks} {infinite} {differs} of {compared}"
    );
}
