//! The notes and the help for an obligation with neither a proof nor a counterexample.

use super::{deep_calls, hard_parts, is_about_code};
use crate::Diagnostic;
use crate::decide::{self, DEFAULT_BUDGET};
use crate::encode::MOST_INLINED_MEASURE;
use crate::rules::Obligation;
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
            (Some(guess), _) => {
                error.related(guess, "no witness was found for this: a value, or a way to split the heap").help(self.fitting(
                    "name the witness in an `assert` before it, or let a points-to with a known address fix it",
                    "write the witness in its place, or let a points-to with a known address fix it",
                ))
            }
            (None, true) => error
                .note("recursive definitions are unfolded only to a small depth, and this may need more, or an induction")
                .help(format!(
                    "give a recursive `fn` an `ensures`, which is proved by induction; for a `pred`, {} one level at a time",
                    self.fitting("use annotations that move", "claim only"),
                )),
            (None, false) => match hard_parts::named(self.module, self.obligation) {
                Some(parts) => error.note(format!("the solver knows only some facts about {parts}, and they do not suffice")),
                None => error.note("the solver found values for which it may be false, but could not confirm them"),
            }
            .help(self.smaller_steps()),
        };
        match self.budget() {
            budget @ ..DEFAULT_BUDGET => error
                .note(format!("the budget of {budget} steps also limits the search for a counterexample"))
                .help(self.raise_budget()),
            _ => error.note("no counterexample was found either, so it may well be true"),
        }
    }

    pub fn out_of_budget(&self, error: Diagnostic) -> Diagnostic {
        let error = error.note(format!("the solver ran out of steps: its budget is {}", self.budget()));
        self.past_recursion_limit(&error)
            .unwrap_or_else(|| error.help(format!("if it is true, {}", self.raise_budget())))
    }

    pub fn gave_up(&self, error: Diagnostic, reason: &str) -> Diagnostic {
        let error = error.note(format!("the solver gave up: {reason}"));
        self.past_recursion_limit(&error).unwrap_or_else(|| error.help(self.smaller_steps()))
    }

    pub fn past_limit(&self, error: Diagnostic, limit: &str) -> Diagnostic {
        error.note(format!("a limit is hit: {limit}")).help(self.fitting(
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
        Some(error.help(format!("state what is needed of `{name}` as its `ensures`, which is proved by induction")))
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
            "split the step with an `assert`, or state the fact that it needs as the `ensures` of a `fn`",
            "state the fact that it needs as the `ensures` of a `fn`, and use that `fn` here",
        )
    }

    /// Only code has room for an `assert`.
    fn fitting(&self, in_code: &'static str, elsewhere: &'static str) -> &'static str {
        if is_about_code(self.obligation) { in_code } else { elsewhere }
    }
}
