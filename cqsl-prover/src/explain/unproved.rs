//! The notes and the help for an obligation with neither a proof nor a counterexample.

use super::{deep_calls, hard_parts, induction, is_about_code};
use crate::decide::{self, DEFAULT_BUDGET};
use crate::encode::{MOST_INLINED_MEASURE, shape};
use cqsl_kernel::rules::Obligation;
use cqsl_messages::Diagnostic;
use cqsl_runtime::tree::{Module, SpanId};

pub struct Unproved<'a> {
    pub module: &'a Module,
    pub obligation: &'a Obligation,
}

impl Unproved<'_> {
    /// The solver found values that its facts do not rule out. See [`Verdict::Open`](decide::Verdict::Open).
    pub fn open(&self, error: Diagnostic, guessed: Option<SpanId>, folded: bool) -> Diagnostic {
        if let Some(error) = self.past_recursion_limit(&error) {
            return error;
        }
        if let Some((draw, usage)) = hard_parts::unsplit_draw(self.module, self.obligation) {
            return error
                .related(draw, "this range is long or not constant, so its values are not tried one by one")
                .related(usage, "this uses the drawn value in more than a simple test")
                .note("such a range is split only by `==`, `<`, `in` and `%` by a constant, and each part counts as its worst value")
                .help("test the drawn value itself, as in `x < 1000` for `x * x < 1000000`");
        }
        let error = match (guessed, folded) {
            (Some(guess), _) => error
                .related(guess, "no witness was found for this: a value, or a way to split the heap")
                .help(self.fitting(
                    "name the witness in an `assert` before it, or let a points-to with a known address fix it",
                    "write the witness in its place, or let a points-to with a known address fix it",
                )),
            (None, true) => error
                .note(
                    "recursive definitions are unfolded only to a small depth, and this may need more, or an induction",
                )
                .help(self.some_induction()),
            (None, false) => match hard_parts::named(self.module, self.obligation) {
                Some(parts) => {
                    error.note(format!("the solver knows only some facts about {parts}, and they do not suffice"))
                }
                None => error.note("the solver found values for which it may be false, but could not confirm them"),
            }
            .help(self.smaller_steps()),
        };
        match self.budget() {
            budget @ ..DEFAULT_BUDGET => error
                .note(format!("the budget of {budget} steps also limits the search for a counterexample"))
                .help(self.raise_budget()),
            _ => {
                let error = error.note("no counterexample was found either, so it may well be true");
                self.with_lemma(&error).unwrap_or(error)
            }
        }
    }

    pub fn out_of_budget(&self, error: Diagnostic) -> Diagnostic {
        let error = error.note(format!("the solver ran out of steps: its budget is {}", self.budget()));
        let with_lemma = || (self.budget() >= DEFAULT_BUDGET).then(|| self.with_lemma(&error)).flatten();
        match self.past_recursion_limit(&error) {
            Some(error) => error,
            None => match with_lemma() {
                Some(error) => error.note(format!("if no lemma helps, {}", self.raise_budget())),
                None => error.help(format!("if it is true, {}", self.raise_budget())),
            },
        }
    }

    pub fn gave_up(&self, error: Diagnostic, reason: &str) -> Diagnostic {
        let error = error.note(format!("the solver gave up: {reason}"));
        self.past_recursion_limit(&error)
            .or_else(|| self.with_lemma(&error))
            .unwrap_or_else(|| error.help(self.smaller_steps()))
    }

    pub fn past_limit(&self, error: Diagnostic, limit: &str) -> Diagnostic {
        let error = error.note(format!("a limit is hit: {limit}"));
        if shape::most_words(self.module, self.obligation) < u64::MAX {
            return error.note("each iteration of `within` multiplies the cases of a wide draw").help(format!(
                "lower `within` and strengthen the invariant; for a formula of more words, {}",
                self.raise_budget()
            ));
        }
        error.help(self.fitting(
            "make the obligation smaller: an `assert` cuts a long block in two",
            "make the obligation smaller: write a variable for a large constant, or claim less at once",
        ))
    }

    /// The error with a call that would have been computed, were its measure smaller.
    fn past_recursion_limit(&self, error: &Diagnostic) -> Option<Diagnostic> {
        let call = deep_calls::find(self.module, self.obligation)?;
        let name = &self.module.item(call.callee).name;
        let mut error = error.clone().related(call.span, format!("the measure of this call is {}", call.measure)).note(
            format!("a recursive `fn` is computed only up to a measure of {MOST_INLINED_MEASURE}, and past that limit is unfolded a few times"),
        );
        error.notes.extend(call.failure.map(|failure| format!("nor can a counterexample use this call: {failure}")));
        Some(error.help(format!(
            "state what is needed of `{name}` as its `ensures` or in a lemma, which are proved by induction"
        )))
    }

    /// The error with the outline of a lemma that may close the gap.
    fn with_lemma(&self, error: &Diagnostic) -> Option<Diagnostic> {
        let (note, help) = induction::advice(self.module, self.obligation)?;
        let mut error = error.clone().help(help);
        error.notes.extend(note);
        Some(error)
    }

    /// For a recursive definition of which no missing fact was found.
    fn some_induction(&self) -> &'static str {
        let item = self.obligation.item;
        if self.module.function(item).is_some_and(|function| function.recursive) {
            "a recursive call is known by the function's `ensures`: make that stronger, so that it carries the induction"
        } else if self.module.lemma(item).is_some_and(|lemma| lemma.decreases.is_some()) {
            "`use` the lemma at the arguments of each recursive call; if that is not enough, make the claim more general, \
             or prove what the step needs as another lemma"
        } else {
            "state what is needed of the definition as a lemma, prove that with `decreases n` and \
             `by { if n > 0 { use NAME(…, n - 1); } }`, and `use` it here; for that, a `pred` needs a parameter that \
             counts its levels"
        }
    }

    fn budget(&self) -> u64 {
        decide::budget(self.module, self.obligation)
    }

    fn raise_budget(&self) -> String {
        let more = self.budget().saturating_mul(10).max(DEFAULT_BUDGET);
        format!("raise the budget: put `#[budget({more})]` before `{}`", self.module.item(self.obligation.item).name)
    }

    fn smaller_steps(&self) -> &'static str {
        self.fitting(
            "split the step with an `assert`, or prove the fact that it needs as a lemma, and `use` that here",
            "prove the fact that it needs as a lemma of its own, in fewer variables, and name that after `uses`",
        )
    }

    /// Only code has room for an `assert`.
    fn fitting(&self, in_code: &'static str, elsewhere: &'static str) -> &'static str {
        if is_about_code(self.obligation) { in_code } else { elsewhere }
    }
}
