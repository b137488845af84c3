//! Builds a node anew from other operands.

use super::{Expr, ExprKind, Range, Step};

impl Expr {
    /// The same node with `new` of each operand, in source order. A step keeps its `join`.
    pub fn rebuilt(&self, new: &mut dyn FnMut(&Expr) -> Expr) -> Expr {
        use ExprKind::*;
        let mut kind = self.kind.clone();
        let operands: Vec<&mut Expr> = match &mut kind {
            Number(_) | Bool(_) | Variable(_) | Emp | Zeros => return self.clone(),
            Call(item, arguments) => {
                return Expr::call(*item, arguments.iter().map(new).collect(), self.ty, self.spatial, self.span);
            }
            Negate(a) | Not(a) | Load(a) | Iverson(a) | Sup(_, a) | Inf(_, a) => vec![a],
            Arithmetic(_, a, b) | Compare(_, a, b) => vec![a, b],
            And(a, b) | Or(a, b) | Member(a, b) | Index(a, b) | Separate(a, b) | Wand(a, b) => vec![a, b],
            If(a, b, c) | Store(a, b, c) => vec![a, b, c],
            Set(members) => members.iter_mut().collect(),
            Range(range) => bounds(range).collect(),
            Count(set, range) => [set].into_iter().chain(bounds(range)).collect(),
            PointsTo(address, values) => [address].into_iter().chain(values.iter_mut().flatten()).collect(),
            Star(_, range, body) | All(_, range, body) | Sum(_, range, body) => bounds(range).chain([body]).collect(),
            Step(step) => operands_of(step),
        };
        operands.into_iter().for_each(|operand| *operand = new(operand));
        Expr::new(kind, self.ty, self.span)
    }
}

fn bounds(range: &mut Range) -> impl Iterator<Item = &mut Expr> {
    [&mut range.start, &mut range.end].into_iter()
}

fn operands_of(step: &mut Step) -> Vec<&mut Expr> {
    match step {
        Step::Substitute { bindings, then } => {
            bindings.iter_mut().map(|binding| &mut binding.1).chain([then]).collect()
        }
        Step::Read { address, then, .. } | Step::Free { address, then } | Step::IfOwned { address, then } => {
            vec![address, then]
        }
        Step::Write { address, value, then } => vec![address, value, then],
        Step::New { values, then, .. } => values.iter_mut().chain([then]).collect(),
        Step::Branch { condition: first, yes: left, no: right, .. }
        | Step::Choice { probability: first, left, right, .. } => vec![first, left, right],
        Step::Uniform { range, then, .. } => bounds(range).chain([then]).collect(),
        Step::OnEmptyHeap(then) | Step::Positive(then) | Step::Vanishes(then) | Step::Cost(then) => vec![then],
    }
}
