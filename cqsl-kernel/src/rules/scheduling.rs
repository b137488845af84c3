//! The statements that leave something to the scheduler: `either`, `any` and `await`.

use super::build::{branch, choose, compare, contains, havoc, is_inhabited, number, substitute};
use super::ending::Move;
use super::sequence::Post;
use super::statements::Backwards;
use super::{Duty, Landmark, Rules};
use cqsl_runtime::tree::{Comparison, Expr, Range, SpanId, Statement, Type, VarId};

impl Rules<'_> {
    /// The least of `pres`, which all lead on to `join`.
    pub(super) fn least_of(&mut self, pres: &[Expr], join: &Expr, span: SpanId) -> Expr {
        let (pick, picked) = self.auxiliary("block", Type::Int, span);
        let cases =
            pres.iter().zip(1..pres.len() as i32).rfold(pres[pres.len() - 1].clone(), |others, (pre, position)| {
                branch(&compare(&picked, Comparison::Equal, &number(position, span)), pre, &others, join, span)
            });
        self.marked(havoc(pick, cases, span), Landmark::Pick)
    }

    /// The least `then[target := v]` over the range, and 0 if that is empty.
    pub(super) fn least_over(&mut self, target: VarId, range: &Range, then: &Expr, span: SpanId) -> Expr {
        let (pick, picked) = self.auxiliary(&self.debts.module.variable(target).name.clone(), Type::Int, span);
        let value = choose(&contains(range, &picked), &picked, &range.start);
        let mut least = then.clone();
        if then.free.contains(&target) {
            least = havoc(pick, substitute(then, &[(target, value)], span), span);
            least = self.marked(least, Landmark::Pick);
        }
        self.only_if(&is_inhabited(range), least, Landmark::EmptyRange(span))
    }
}

impl Backwards<'_> {
    /// A step that waits changes nothing, and a thread that waits for ever counts 1 unless the program is total.
    pub(super) fn awaited(
        &mut self,
        statement: &Statement,
        (condition, invariant, body): (&Expr, Option<&Expr>, &[Statement]),
        post: Post,
    ) -> Expr {
        let span = statement.span;
        let opened = self.open_on_heap(&[condition], span);
        let entered = self.region(body, &opened, &post, span);
        let blocked = self.blocked(condition, invariant, span);
        let test = branch(&opened.values[0], &entered, &blocked, &post.rest, span);
        let test = self.keeping_measures(Move::Statement(statement), &[post], test);
        let pre = self.close(opened, test);
        let Some(invariant) = invariant else { return pre };
        self.rules.annotation(invariant, "the invariant of the `await`", self.shared);
        self.rules.suffices(Duty::Await, invariant.span, invariant, &pre);
        invariant.clone()
    }
}
