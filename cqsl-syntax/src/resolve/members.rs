//! `all i { b }` and `sum i { e }`, by which the invariant of a `share` speaks of the members of a family.

use super::Resolver;
use crate::parse::ast::{self, Gather, Name};
use cqsl_messages::families;
use cqsl_runtime::tree::{Comparison, Expr, ExprKind, Family, Private, SpanId, StatementKind, Type, VarId};
use num_rational::BigRational;
use num_traits::One;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct Gatherings {
    /// Those that the present invariant may speak of.
    families: Vec<Family>,
    /// Whether an error hides which those are.
    in_doubt: bool,
    /// For the variable of each `all i` and `sum i`, the index of its family.
    pub family_of: FxHashMap<VarId, VarId>,
}

impl Resolver<'_> {
    pub(super) fn share(
        &mut self,
        resource: &ast::Expr,
        clauses: &ast::Clauses,
        written: &[ast::Statement],
    ) -> Option<StatementKind> {
        let has_family = |statement: &ast::Statement| matches!(&*statement.kind, ast::StatementKind::Threads(threads) if threads.iter().any(|it| it.family.is_some()));
        if !matches!(written, [only] if has_family(only)) {
            // A statement that could not be read may be the family.
            self.gatherings.in_doubt = written.is_empty() && !self.scope.in_doubt.is_empty();
            let (resource, measure) = (self.annotation(resource, "share"), self.shared_measure(clauses));
            self.gatherings.in_doubt = false;
            let body = self.block(written);
            return Some(StatementKind::Share { resource: resource?, measure, body });
        }
        let body = self.block(written);
        self.gatherings.families = body.iter().flat_map(|it| it.families()).map(|(_, family)| family.clone()).collect();
        self.gatherings.in_doubt = body.is_empty();
        let (resource, measure) = (self.annotation(resource, "share"), self.shared_measure(clauses));
        (self.gatherings.families, self.gatherings.in_doubt) = (Vec::new(), false);
        Some(StatementKind::Share { resource: resource?, measure, body })
    }

    /// The body still names the private variables themselves: see [`Lowering`].
    pub(super) fn members(&mut self, gather: Gather, name: &Name, body: &ast::Expr, span: SpanId) -> Option<Expr> {
        let word = if gather == Gather::All { "all" } else { "sum" };
        let Family { index, range, .. } = self.gathered_family(word, name, span)?;
        let member = self.new_variable(name, Type::Int);
        self.gatherings.family_of.insert(member, index);
        let (build, ty): (fn(_, _, _) -> _, _) = match gather {
            Gather::All => (ExprKind::All, Type::Bool),
            Gather::Sum => (ExprKind::Sum, Type::Int),
        };
        let what = format!("the body of `{word}`");
        let body = self.with_loop_indices(index, |it| it.binding(member, |it| it.pure(body, ty, &what)))?;
        Some(Expr::new(build(member, range, body), ty, span))
    }

    fn gathered_family(&mut self, word: &str, Name { text, .. }: &Name, span: SpanId) -> Option<Family> {
        let Gatherings { families, in_doubt, family_of } = &self.gatherings;
        let name = |family: &Family| &self.module.variable(family.index).name;
        let is_open = |family: &Family| self.scope.bound.iter().any(|it| family_of.get(it) == Some(&family.index));
        let error = match families.iter().filter(|family| name(family) == text).collect::<Vec<_>>()[..] {
            [family] if !is_open(family) => return Some(family.clone()),
            [_] => families::nested_gathering(span, word, text),
            [_, _, ..] => families::ambiguous_index(span, text),
            [] if *in_doubt => return self.fail_silently(),
            [] => families::unknown_index(span, word, text, families.first().map(|first| name(first).as_str())),
        };
        self.fail(error)
    }
}

/// Puts the member's entry for each private variable under an `all i` or `sum i` of its family.
pub(super) struct Lowering<'a> {
    pub family_of: &'a FxHashMap<VarId, VarId>,
    /// By the index of the family.
    pub private: &'a FxHashMap<VarId, Vec<Private>>,
    /// Each variable's array and member, within the gatherings around the present node.
    pub entries: FxHashMap<VarId, (VarId, VarId)>,
    /// A chain of comparisons shares its inner operands.
    pub done: FxHashMap<usize, Expr>,
}

impl Lowering<'_> {
    pub fn lowered(&mut self, expression: &Expr) -> Expr {
        if let Some(done) = self.done.get(&expression.id()) {
            return done.clone();
        }
        let lowered = match &expression.kind {
            ExprKind::Variable(variable) => match self.entries.get(variable) {
                Some(&(across, member)) => entry(across, member, expression),
                None => expression.clone(),
            },
            ExprKind::All(member, ..) | ExprKind::Sum(member, ..) => {
                let private = self.family_of.get(member).and_then(|index| self.private.get(index));
                let private = private.map_or(&[][..], Vec::as_slice);
                self.entries.extend(private.iter().map(|it| (it.variable, (it.across, *member))));
                let lowered = expression.rebuilt(&mut |operand| self.lowered(operand));
                for Private { variable, .. } in private {
                    self.entries.remove(variable);
                }
                lowered
            }
            _ => expression.rebuilt(&mut |operand| self.lowered(operand)),
        };
        self.done.insert(expression.id(), lowered.clone());
        lowered
    }
}

fn entry(across: VarId, member: VarId, variable: &Expr) -> Expr {
    let node = |kind, ty| Expr::new(kind, ty, variable.span);
    let (array, member) = (node(ExprKind::Variable(across), Type::Array), node(ExprKind::Variable(member), Type::Int));
    let entry = node(ExprKind::Index(array, member), Type::Int);
    if variable.ty != Type::Bool {
        return entry;
    }
    let one = node(ExprKind::Number(BigRational::one()), Type::Int);
    node(ExprKind::Compare(Comparison::Equal, entry, one), Type::Bool)
}
