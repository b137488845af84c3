//! The layout of each type of the tree. One list serves both directions, and a missing field or variant does not compile.

use super::{Codec, Decoder, Encoder};
use crate::Obligation;
use crate::tree::*;

macro_rules! structs {
    ($($name:ident { $($field:tt),* })*) => {$(
        impl Codec for $name {
            fn encode(&self, encoder: &mut Encoder) {
                $(self.$field.encode(encoder);)*
            }

            fn decode(decoder: &mut Decoder<'_>) -> Option<Self> {
                Some(Self { $($field: Codec::decode(decoder)?),* })
            }
        }
    )*};
}

macro_rules! enums {
    ($($name:ident { $($tag:literal $variant:ident $(($($element:ident),*))? $({ $($field:ident),* })?,)* })*) => {$(
        impl Codec for $name {
            fn encode(&self, encoder: &mut Encoder) {
                match self {$(
                    Self::$variant $(($($element),*))? $({ $($field),* })? => {
                        u32::encode(&$tag, encoder);
                        $($($element.encode(encoder);)*)?
                        $($($field.encode(encoder);)*)?
                    }
                )*}
            }

            fn decode(decoder: &mut Decoder<'_>) -> Option<Self> {
                match u32::decode(decoder)? {
                    $($tag => {
                        $($(let $element = Codec::decode(decoder)?;)*)?
                        $($(let $field = Codec::decode(decoder)?;)*)?
                        Some(Self::$variant $(($($element),*))? $({ $($field),* })?)
                    })*
                    _ => None,
                }
            }
        }
    )*};
}

structs! {
    SpanId { 0 }
    VarId { 0 }
    ItemId { 0 }
    Module { items, variables, lines, imports }
    Import { name, first, end }
    Variable { name, ty, span }
    Item { name, span, budget, uses, kind }
    Instance { lemma, arguments, span }
    Function { parameters, result, returns, ensures, decreases, recursive, body }
    Constant { ty, definition, value }
    Predicate { parameters, recursive, body }
    Lemma { parameters, condition, decreases, claim, proof }
    Claim { logical, condition, resource, requires, ensures, mean }
    Mean { value, bound }
    Measure { value, ceiling }
    Program { total, parameters, locals, results, claim, decreases, recursive, body }
    Call { targets, callee, arguments, by }
    Use { claim, bindings, span }
    Theorem { program, fair_termination, claim, decreases, proof }
    Family { index, range, private }
    Private { variable, across }
    Thread { family, requires, ensures, body, span }
    Range { start, end, inclusive }
    Obligation { owner, item, rule, file, line, text }
}

enums! {
    Type { 0 Int, 1 Real, 2 Prob, 3 Bool, 4 Set, 5 Array, }
    Arithmetic { 0 Add, 1 Subtract, 2 Multiply, 3 Divide, 4 Quotient, 5 Remainder, 6 Min, 7 Max, 8 Power, }
    Comparison { 0 Equal, 1 NotEqual, 2 Less, 3 LessOrEqual, 4 Greater, 5 GreaterOrEqual, }
    ItemKind { 0 Function(a), 1 Predicate(a), 2 Lemma(a), 3 Program(a), 4 Theorem(a), 5 Broken, 6 Constant(a), }
    Jump { 0 Break, 1 Continue, 2 Return, }
    LemmaClaim { 0 AtMost(a, b), 1 Holds(a), }
    ProofKind {
        0 Use(a, b), 1 Zero, 2 If(a, b, c), 3 Max(a, b), 4 Min(a, b), 5 Convex(a, b, c), 6 Frame(a, b), 7 Share(a),
        8 Superlin(a, b, c), 9 Missing,
    }
    StatementKind {
        0 Skip, 1 Diverge, 2 Abort, 3 Assign { targets, value }, 4 Uniform { target, range },
        5 Read { target, address }, 6 Write { address, value }, 7 New { target, values }, 8 Free { address },
        9 Choice { probability, left, right }, 10 If { condition, yes, no },
        11 While { condition, invariant, within, decreases, up_to, chance, body }, 12 Atomic(a), 13 Threads(a), 14 Block(a),
        15 Share { resource, measure, body }, 16 Frame { frame, requires, ensures, body }, 17 Assert(a),
        18 Any { target, range }, 19 Either(a), 20 For { index, range, invariant, body },
        21 Await { condition, invariant, body }, 22 Call(a), 23 Ghost(a), 24 Use(a), 25 Jump(a),
    }
    ExprKind {
        0 Number(a), 1 Bool(a), 2 Variable(a), 3 Negate(a), 4 Not(a), 5 Arithmetic(a, b, c), 6 Compare(a, b, c),
        7 And(a, b), 8 Or(a, b), 9 If(a, b, c), 10 Call(a, b), 11 Range(a), 12 Set(a), 13 Member(a, b), 14 Count(a, b),
        15 Iverson(a), 16 Emp, 17 PointsTo(a, b), 18 Separate(a, b), 19 Wand(a, b), 20 Sup(a, b), 21 Inf(a, b),
        22 Star(a, b, c), 23 Step(a), 24 Load(a), 25 Index(a, b), 26 Store(a, b, c), 27 Zeros,
        28 All(a, b, c), 29 Sum(a, b, c),
    }
    Step {
        0 Substitute { bindings, then }, 1 Read { target, address, then }, 2 Write { address, value, then },
        3 New { target, values, then }, 4 Free { address, then }, 5 Branch { condition, yes, no, join },
        6 Choice { probability, left, right, join }, 7 Uniform { target, range, then }, 8 OnEmptyHeap(a),
        9 Positive(a), 10 Vanishes(a), 11 IfOwned { address, then }, 12 Cost(a),
    }
}
