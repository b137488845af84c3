//! `mean`: of a claim, and after an annotation.

use super::ast::{Clauses, Expr, ExprKind};
use super::{Parser, Result};
use cqsl_messages::means;
use cqsl_runtime::tree::{Comparison, Type};
use num_traits::One;

impl Parser<'_> {
    /// `e <= B`
    pub(super) fn claimed_mean(&mut self) -> Result<(Expr, Expr)> {
        let claim = self.annotation()?;
        match *claim.kind {
            ExprKind::Chain(value, mut rest) if matches!(rest[..], [(Comparison::LessOrEqual, _)]) => {
                Ok((value, rest.remove(0).1))
            }
            ExprKind::Chain(_, rest) if matches!(rest[..], [(Comparison::GreaterOrEqual | Comparison::Greater, _)]) => {
                Err(self.report(means::lower_bound(claim.span)))
            }
            _ => Err(self.report(means::no_bound(claim.span))),
        }
    }

    /// `X`, or `X mean M`.
    pub(super) fn annotation_with_mean(&mut self) -> Result<Expr> {
        let holds = self.annotation()?;
        if self.word() == "mean" && !self.at_target() { self.mean_after(Some(holds)) } else { Ok(holds) }
    }

    /// Reads `mean M` as a part of the annotation before it, or else of the first that the owner takes. Gives whether
    /// there is one that it can belong to.
    pub(super) fn mean_of_clause<'w>(
        &mut self,
        clauses: &mut Clauses,
        allowed: &[&'w str],
        seen: &mut Vec<&'w str>,
    ) -> Result<bool> {
        if seen.is_empty() {
            seen.extend(allowed.first().filter(|first| matches!(**first, "invariant" | "requires")));
        }
        let annotation = match seen.last().copied() {
            Some("invariant" | "within") => &mut clauses.invariant,
            Some("requires") => &mut clauses.requires,
            Some("ensures") if allowed.contains(&"requires") => &mut clauses.ensures,
            _ if allowed.contains(&"invariant") => {
                self.advance();
                let span = self.since(self.last);
                return Err(self.report(means::misplaced(span)));
            }
            _ => return Ok(false),
        };
        *annotation = Some(self.mean_after(annotation.take())?);
        Ok(true)
    }

    /// With nothing before it, the annotation is 1.
    fn mean_after(&mut self, holds: Option<Expr>) -> Result<Expr> {
        self.advance();
        let word = self.since(self.last);
        if holds.as_ref().is_some_and(|holds| matches!(*holds.kind, ExprKind::WithMean(..))) {
            return Err(self.report(means::twice(word)));
        }
        let mean = self.annotation()?;
        let one =
            || Expr { kind: Box::new(ExprKind::Number(One::one(), Type::Int)), span: mean.span, depth: 1, size: 1 };
        let holds = holds.unwrap_or_else(one);
        let (span, depth, size) = (holds.span, 1 + holds.depth.max(mean.depth), 1 + holds.size + mean.size);
        Ok(Expr { kind: Box::new(ExprKind::WithMean(holds, mean)), span, depth, size })
    }
}
