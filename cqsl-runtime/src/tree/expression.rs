//! Expressions and expectations.

use super::{ItemId, SpanId, Type, VarId};
use num_bigint::BigInt;
use num_rational::BigRational;
use std::{cmp::Ordering, ops::Deref, sync::Arc};

/// A shared expression. Preexpectations share what follows a branch, so walk them as graphs: see [`Walk`](super::Walk).
#[derive(Clone, Debug)]
pub struct Expr(Arc<Node>);

#[derive(Debug)]
pub struct Node {
    pub kind: ExprKind,
    /// An `Int` may stand wherever a `Real` is expected; there is no conversion node.
    pub ty: Type,
    /// Whether the value may depend on the heap, or has a binder.
    pub spatial: bool,
    /// Whether it has a [`Step`].
    pub stepped: bool,
    /// The free variables, ascending.
    pub free: Vec<VarId>,
    pub span: SpanId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    /// `/`
    Divide,
    /// `div`
    Quotient,
    /// `%`
    Remainder,
    Min,
    Max,
    /// It has the type `Int` only where an `int` is needed, and then its base has too.
    Power,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Comparison {
    /// Whether it is true of two values that stand in this order.
    #[inline]
    pub fn holds(self, order: Ordering) -> bool {
        match self {
            Comparison::Equal => order.is_eq(),
            Comparison::NotEqual => order.is_ne(),
            Comparison::Less => order.is_lt(),
            Comparison::LessOrEqual => order.is_le(),
            Comparison::Greater => order.is_gt(),
            Comparison::GreaterOrEqual => order.is_ge(),
        }
    }
}

/// `start..end` or `start..=end`.
#[derive(Clone, Debug)]
pub struct Range {
    pub start: Expr,
    pub end: Expr,
    pub inclusive: bool,
}

impl Range {
    /// `first..=last`
    pub fn of_literals(first: BigInt, last: BigInt, span: SpanId) -> Range {
        let [start, end] = [first, last].map(|bound| Expr::new(ExprKind::Number(bound.into()), Type::Int, span));
        Range { start, end, inclusive: true }
    }

    /// The first and the last integer, if both bounds are literals.
    pub fn literals(&self) -> Option<(BigInt, BigInt)> {
        let (ExprKind::Number(first), ExprKind::Number(end)) = (&self.start.kind, &self.end.kind) else { return None };
        Some((first.to_integer(), end.to_integer() - u8::from(!self.inclusive)))
    }
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Number(BigRational),
    Bool(bool),
    Variable(VarId),
    Negate(Expr),
    Not(Expr),
    /// `min` and `max` of more than two operands nest to the left. Of sets, `+` is the union and `-` the difference.
    Arithmetic(Arithmetic, Expr, Expr),
    /// Two numbers, or two Booleans under `==` and `!=`. A chain is a conjunction.
    Compare(Comparison, Expr, Expr),
    And(Expr, Expr),
    Or(Expr, Expr),
    If(Expr, Expr, Expr),
    /// A `fn` or a `pred`.
    Call(ItemId, Vec<Expr>),
    Range(Range),
    Set(Vec<Expr>),
    /// `element in set`
    Member(Expr, Expr),
    Count(Expr, Range),
    /// `array[index]`
    Index(Expr, Expr),
    /// The array, with this value at this index.
    Store(Expr, Expr, Expr),
    /// The array that is 0 everywhere.
    Zeros,
    /// `all variable in range { condition }`. It is not spatial.
    All(VarId, Range, Expr),
    /// The sum of an `int` over a range, which is that of a family's members. It is not spatial.
    Sum(VarId, Range, Expr),
    /// `<address>`, or `a[i]` for `<a + i>`. It stands only in what a statement evaluates, and is not spatial.
    Load(Expr),
    /// `[b]`
    Iverson(Expr),
    Emp,
    /// `[address |-> values]`, with `None` for `_`.
    PointsTo(Expr, Vec<Option<Expr>>),
    /// `**`
    Separate(Expr, Expr),
    /// `-*`
    Wand(Expr, Expr),
    Sup(VarId, Expr),
    /// Those that the rules build may bind a set or an array.
    Inf(VarId, Expr),
    Star(VarId, Range, Expr),
    /// The preexpectation of one step. Only the proof rules build these, but for a cost.
    Step(Step),
}

/// What a statement makes of the expectation that follows it. Its span is the statement's.
#[derive(Clone, Debug)]
pub enum Step {
    /// `then[x := e, …]`, all at once. The variables may be of any type.
    Substitute { bindings: Vec<(VarId, Expr)>, then: Expr },
    /// `sup v { [address |-> v] ** ([address |-> v] -* then[target := v]) }`
    Read { target: VarId, address: Expr, then: Expr },
    /// `[address |-> _] ** ([address |-> value] -* then)`
    Write { address: Expr, value: Expr, then: Expr },
    /// `inf v { [v |-> values] -* then[target := v] }`
    New { target: VarId, values: Vec<Expr>, then: Expr },
    /// `[address |-> _] ** then`
    Free { address: Expr, then: Expr },
    /// `if condition { yes } else { no }`, where both sides lead on to `join` unless an annotation cuts them off.
    Branch { condition: Expr, yes: Expr, no: Expr, join: Expr },
    /// `[0 <= probability <= 1] * (probability * left + (1 - probability) * right)`, with a `join` as for a branch.
    Choice { probability: Expr, left: Expr, right: Expr, join: Expr },
    /// The mean of `then[target := v]` over the range, and 0 if that is empty.
    Uniform { target: VarId, range: Range, then: Expr },
    /// The value of the operand on the empty heap, whatever the heap is.
    OnEmptyHeap(Expr),
    /// 1 where the operand is above 0, and else 0.
    Positive(Expr),
    /// 1 where the operand is 0, and else 0.
    Vanishes(Expr),
    /// `then` on a heap that has the cell, and 1 on any other.
    IfOwned { address: Expr, then: Expr },
    /// `X mean M` is `X * Cost(M)`. Among probabilities this is 1. Among means, where `*` adds, it is the operand.
    Cost(Expr),
}

impl Expr {
    /// A node that is spatial if its own form or an operand is. For a call, use [`Expr::call`].
    pub fn new(kind: ExprKind, ty: Type, span: SpanId) -> Expr {
        Expr::build(kind, ty, span, false)
    }

    /// A call of a `fn` or `pred`, whose body is `spatial` or not.
    pub fn call(item: ItemId, arguments: Vec<Expr>, ty: Type, spatial: bool, span: SpanId) -> Expr {
        Expr::build(ExprKind::Call(item, arguments), ty, span, spatial)
    }

    fn build(kind: ExprKind, ty: Type, span: SpanId, spatial_callee: bool) -> Expr {
        use ExprKind::{Emp, Inf, PointsTo, Separate, Star, Sup, Wand};
        let mut spatial = spatial_callee
            || matches!(kind, Emp | PointsTo(..) | Separate(..) | Wand(..) | Sup(..) | Inf(..) | Star(..))
            || matches!(
                kind,
                ExprKind::Step(Step::Read { .. } | Step::Write { .. } | Step::New { .. } | Step::Free { .. })
                    | ExprKind::Step(Step::IfOwned { .. })
            );
        let (mut free, mut stepped) = (Vec::new(), matches!(kind, ExprKind::Step(_)));
        if let ExprKind::Variable(variable) = kind {
            free.push(variable);
        }
        kind.for_each_operand(&mut |operand, bound| {
            spatial |= operand.spatial;
            stepped |= operand.stepped;
            free.extend(operand.free.iter().filter(|variable| !bound.contains(variable)));
        });
        free.sort_unstable();
        free.dedup();
        Expr(Arc::new(Node { kind, ty, spatial, stepped, free, span }))
    }

    /// `self mean mean`
    pub fn with_mean(&self, mean: &Expr) -> Expr {
        let cost = Expr::new(ExprKind::Step(Step::Cost(mean.clone())), Type::Real, mean.span);
        Expr::new(ExprKind::Arithmetic(Arithmetic::Multiply, self.clone(), cost), Type::Real, self.span)
    }

    /// The two parts of an annotation `X mean M`, or else the whole.
    pub fn split_mean(&self) -> (&Expr, Option<&Expr>) {
        if let ExprKind::Arithmetic(Arithmetic::Multiply, holds, cost) = &self.kind
            && let ExprKind::Step(Step::Cost(mean)) = &cost.kind
        {
            return (holds, Some(mean));
        }
        (self, None)
    }

    /// Whether code that evaluates it may read a cell.
    pub fn loads(&self) -> bool {
        super::Walk::new([self]).any(|part| matches!(part.kind, ExprKind::Load(_)))
    }

    /// Tells this node from every other one that is alive.
    pub fn id(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }
}

impl Deref for Expr {
    type Target = Node;

    fn deref(&self) -> &Node {
        &self.0
    }
}

impl ExprKind {
    /// Visits each operand in source order, with the variables that this node binds in it.
    pub fn for_each_operand<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr, &[VarId])) {
        use ExprKind::*;
        let mut plain = |operands: &[&'a Expr]| operands.iter().for_each(|operand| visit(operand, &[]));
        match self {
            Number(_) | Bool(_) | Variable(_) | Emp | Zeros => {}
            Negate(a) | Not(a) | Load(a) | Iverson(a) => plain(&[a]),
            Arithmetic(_, a, b) | Compare(_, a, b) => plain(&[a, b]),
            And(a, b) | Or(a, b) | Member(a, b) | Index(a, b) | Separate(a, b) | Wand(a, b) => plain(&[a, b]),
            If(a, b, c) | Store(a, b, c) => plain(&[a, b, c]),
            Call(_, operands) | Set(operands) => operands.iter().for_each(|operand| plain(&[operand])),
            Range(range) => plain(&[&range.start, &range.end]),
            Count(set, range) => plain(&[set, &range.start, &range.end]),
            PointsTo(address, values) => {
                plain(&[address]);
                values.iter().flatten().for_each(|value| plain(&[value]));
            }
            Sup(variable, body) | Inf(variable, body) => visit(body, &[*variable]),
            Star(variable, range, body) | All(variable, range, body) | Sum(variable, range, body) => {
                plain(&[&range.start, &range.end]);
                visit(body, &[*variable]);
            }
            Step(step) => step.for_each_operand(visit),
        }
    }
}

impl Step {
    fn for_each_operand<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr, &[VarId])) {
        let mut plain = |operands: &[&'a Expr]| operands.iter().for_each(|operand| visit(operand, &[]));
        match self {
            Step::Substitute { bindings, then } => {
                bindings.iter().for_each(|(_, value)| plain(&[value]));
                visit(then, &bindings.iter().map(|(variable, _)| *variable).collect::<Vec<_>>());
            }
            Step::Read { target, address, then } => {
                plain(&[address]);
                visit(then, &[*target]);
            }
            Step::Write { address, value, then } => plain(&[address, value, then]),
            Step::New { target, values, then } => {
                values.iter().for_each(|value| plain(&[value]));
                visit(then, &[*target]);
            }
            Step::Free { address, then } | Step::IfOwned { address, then } => plain(&[address, then]),
            Step::Branch { condition, yes, no, .. } => plain(&[condition, yes, no]),
            Step::Choice { probability, left, right, .. } => plain(&[probability, left, right]),
            Step::Uniform { target, range, then } => {
                plain(&[&range.start, &range.end]);
                visit(then, &[*target]);
            }
            Step::OnEmptyHeap(operand) | Step::Positive(operand) | Step::Vanishes(operand) | Step::Cost(operand) => {
                plain(&[operand])
            }
        }
    }
}
