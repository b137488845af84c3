//! What the form of an expression shows, with no solver. Each answer `true` is certain, and `false` means "not seen".

use cqsl_runtime::tree::{Expr, ExprKind, ItemId, Module, Step, Type, VarId, Walk};
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Question {
    Qualitative,
    Bounded,
    IgnoresHeap,
    Monotone,
    HasWand,
    HasWeightedWand,
    HasStep,
}

/// Remembers the answers. The expressions asked about are kept alive, so that their ids stay theirs.
#[derive(Default)]
pub struct Forms {
    answers: FxHashMap<(usize, Question), (bool, Expr)>,
    depth: u32,
}

/// The parameters of a `fn` or `pred`.
pub fn parameters(module: &Module, item: ItemId) -> &[VarId] {
    let of_function = module.function(item).map(|function| &function.parameters[..]);
    of_function.or(module.predicate(item).map(|predicate| &predicate.parameters[..])).unwrap_or_default()
}

impl Forms {
    /// It is only ever 0 or 1, if the left sides of its `-*`s are at most 1.
    pub fn is_qualitative(&mut self, module: &Module, expr: &Expr) -> bool {
        self.ask(module, expr, Question::Qualitative)
    }

    /// It lies in 0..=1, if its parts and the items that it calls are well formed.
    pub fn is_bounded(&mut self, module: &Module, expr: &Expr) -> bool {
        self.ask(module, expr, Question::Bounded)
    }

    /// It lies in 0..=1, whatever the items that it calls give.
    pub fn is_bounded_alone(&mut self, module: &Module, expr: &Expr) -> bool {
        self.is_bounded(module, expr) && !Walk::new([expr]).any(|part| matches!(part.kind, ExprKind::Call(..)))
    }

    /// It has the same value on every heap.
    pub fn ignores_heap(&mut self, module: &Module, expr: &Expr) -> bool {
        !expr.spatial || self.ask(module, expr, Question::IgnoresHeap)
    }

    /// More cells never make it smaller.
    pub fn is_monotone(&mut self, module: &Module, expr: &Expr) -> bool {
        !expr.spatial || self.ask(module, expr, Question::Monotone)
    }

    /// It has a `-*`, outside the predicates that it calls.
    pub fn has_wand(&mut self, module: &Module, expr: &Expr) -> bool {
        self.ask(module, expr, Question::HasWand)
    }

    /// It has a `-*` whose left side may not be qualitative, here or in a predicate that is not recursive.
    pub fn has_weighted_wand(&mut self, module: &Module, expr: &Expr) -> bool {
        self.ask(module, expr, Question::HasWeightedWand)
    }

    /// It is the preexpectation of some code, and not only annotations.
    pub fn has_step(&mut self, module: &Module, expr: &Expr) -> bool {
        self.ask(module, expr, Question::HasStep)
    }

    fn ask(&mut self, module: &Module, expr: &Expr, question: Question) -> bool {
        let key = (expr.id(), question);
        if let Some(known) = self.answers.get(&key) {
            return known.0;
        }
        // A level here takes a fraction of the stack that one of the encoder does.
        if self.depth >= 4 * crate::depth::most_depth() {
            return false;
        }
        self.depth += 1;
        let answer = match question {
            Question::Qualitative => self.qualitative(module, expr),
            Question::Bounded => self.bounded(module, expr),
            Question::IgnoresHeap | Question::Monotone => self.heap_use(module, expr, question),
            Question::HasWand | Question::HasWeightedWand | Question::HasStep => self.contains(module, expr, question),
        };
        self.depth -= 1;
        self.answers.insert(key, (answer, expr.clone()));
        answer
    }

    fn qualitative(&mut self, module: &Module, expr: &Expr) -> bool {
        use {ExprKind::*, cqsl_runtime::tree::Arithmetic::*};
        match &expr.kind {
            Number(value) => value.is_zero() || value.is_one(),
            Iverson(_)
            | Emp
            | PointsTo(..)
            | Step(self::Step::Positive(_) | self::Step::Vanishes(_) | self::Step::Cost(_)) => true,
            Step(self::Step::Branch { yes, no, .. }) => {
                self.is_qualitative(module, yes) && self.is_qualitative(module, no)
            }
            Step(
                self::Step::Substitute { then, .. }
                | self::Step::Read { then, .. }
                | self::Step::Write { then, .. }
                | self::Step::New { then, .. }
                | self::Step::Free { then, .. }
                | self::Step::IfOwned { then, .. }
                | self::Step::OnEmptyHeap(then),
            ) => self.is_qualitative(module, then),
            ExprKind::Arithmetic(Multiply | Min | Max, a, b) | Separate(a, b) | If(_, a, b) => {
                self.is_qualitative(module, a) && self.is_qualitative(module, b)
            }
            Sup(_, body) | Inf(_, body) | Wand(_, body) | Star(_, _, body) => self.is_qualitative(module, body),
            Call(callee, _) => module.predicate(*callee).is_some_and(|predicate| {
                !predicate.recursive && self.is_qualitative(module, &predicate.body)
                    || predicate.recursive && self.qualitative_by_induction(module, *callee, &predicate.body)
            }),
            _ => false,
        }
    }

    /// Takes the recursive calls to be qualitative, and keeps that guess out of the remembered answers.
    fn qualitative_by_induction(&mut self, module: &Module, predicate: ItemId, body: &Expr) -> bool {
        let key = (body.id(), Question::Qualitative);
        if let Some(known) = self.answers.get(&key) {
            return known.0;
        }
        let mut guessing = Forms { depth: self.depth, ..Forms::default() };
        for call in
            Walk::new([body]).filter(|expr| matches!(expr.kind, ExprKind::Call(callee, _) if callee == predicate))
        {
            guessing.answers.insert((call.id(), Question::Qualitative), (true, call.clone()));
        }
        let answer = guessing.is_qualitative(module, body);
        self.answers.insert(key, (answer, body.clone()));
        answer
    }

    fn bounded(&mut self, module: &Module, expr: &Expr) -> bool {
        use {ExprKind::*, cqsl_runtime::tree::Arithmetic::*};
        match &expr.kind {
            Number(value) => !value.is_negative() && value.numer() <= value.denom(),
            Variable(variable) => module.variable(*variable).ty == Type::Prob,
            Iverson(_) | Emp | PointsTo(..) | Star(..) | Wand(..) | Step(self::Step::Cost(_)) => true,
            ExprKind::Arithmetic(Multiply | Min | Max, a, b) | Separate(a, b) | If(_, a, b) => {
                self.is_bounded(module, a) && self.is_bounded(module, b)
            }
            ExprKind::Arithmetic(Subtract, one, part) => {
                matches!(&one.kind, Number(value) if value.is_one()) && self.is_bounded(module, part)
            }
            ExprKind::Arithmetic(Divide, a, b) => {
                matches!((&a.kind, &b.kind), (Number(a), Number(b)) if !a.is_negative() && a <= b)
            }
            ExprKind::Arithmetic(Power, body, _) | Sup(_, body) | Inf(_, body) => self.is_bounded(module, body),
            Call(callee, _) => module.function(*callee).is_none_or(|function| function.returns == Type::Prob),
            _ => false,
        }
    }

    fn contains(&mut self, module: &Module, expr: &Expr, question: Question) -> bool {
        let mut found = match &expr.kind {
            ExprKind::Wand(added, _) if question == Question::HasWeightedWand => !self.is_qualitative(module, added),
            ExprKind::Call(callee, _) if question == Question::HasWeightedWand => module
                .predicate(*callee)
                .is_some_and(|predicate| !predicate.recursive && self.ask(module, &predicate.body, question)),
            ExprKind::Wand(..) => question == Question::HasWand,
            ExprKind::Step(step) => {
                question == Question::HasStep && !matches!(step, Step::Substitute { .. } | Step::Cost(_))
            }
            _ => false,
        };
        expr.kind.for_each_operand(&mut |operand, _| found = found || self.ask(module, operand, question));
        found
    }

    fn heap_use(&mut self, module: &Module, expr: &Expr, question: Question) -> bool {
        let monotone = question == Question::Monotone;
        let mut holds = |operand: &Expr| !operand.spatial || self.ask(module, operand, question);
        match &expr.kind {
            ExprKind::Emp | ExprKind::PointsTo(..) | ExprKind::Star(..) => false,
            ExprKind::Step(Step::OnEmptyHeap(_)) => true,
            // More cells may lower these.
            ExprKind::Step(Step::IfOwned { .. }) => false,
            ExprKind::Step(Step::Vanishes(operand)) if monotone => self.ignores_heap(module, operand),
            ExprKind::Separate(a, b) if monotone => holds(b) || holds(a),
            // A larger heap leaves fewer heaps to add, and fewer addresses to allocate.
            ExprKind::Wand(_, then) => monotone && holds(then),
            ExprKind::Step(Step::Read { .. } | Step::Write { .. } | Step::New { .. } | Step::Free { .. })
                if !monotone =>
            {
                false
            }
            ExprKind::Call(callee, _) => {
                module.predicate(*callee).is_some_and(|predicate| !predicate.recursive && holds(&predicate.body))
            }
            other => {
                let mut all = true;
                other.for_each_operand(&mut |operand, _| all = all && holds(operand));
                all
            }
        }
    }
}
