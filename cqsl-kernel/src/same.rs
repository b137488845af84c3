//! Whether two modules have the same code and claims, and differ only in their proofs.
//!
//! Inference proves an annotated copy of what the user wrote. This is what lets that proof count for the original.

use crate::written_out::{MOST_COPIES, Wanted, constant_bounds, written_out};
use cqsl_runtime::tree::{
    Claim, Expr, ExprKind, ItemId, ItemKind, LemmaClaim, Module, Program, Range, Statement, StatementKind, Thread,
    VarId, for_each_statement,
};
use std::collections::{BTreeMap, BTreeSet};
use std::mem::discriminant;

/// Whether two nodes are the same but for their operands and variables. No two steps are.
pub(crate) fn is_alike(a: &Expr, b: &Expr) -> bool {
    use ExprKind::*;
    match (&a.kind, &b.kind) {
        (Number(a), Number(b)) => a == b,
        (Bool(a), Bool(b)) => a == b,
        (Arithmetic(a, ..), Arithmetic(b, ..)) => a == b,
        (Compare(a, ..), Compare(b, ..)) => a == b,
        (Call(a, _), Call(b, _)) => a == b,
        (Range(a), Range(b))
        | (Count(_, a), Count(_, b))
        | (Star(_, a, _), Star(_, b, _))
        | (All(_, a, _), All(_, b, _))
        | (Sum(_, a, _), Sum(_, b, _)) => a.inclusive == b.inclusive,
        (PointsTo(_, a), PointsTo(_, b)) => a.iter().map(Option::is_some).eq(b.iter().map(Option::is_some)),
        (Step(_), _) => false,
        (a, b) => discriminant(a) == discriminant(b),
    }
}

/// Each with the variables that the node binds in it.
pub(crate) fn operands(expr: &Expr) -> Vec<(&Expr, Vec<VarId>)> {
    let mut operands = Vec::new();
    expr.kind.for_each_operand(&mut |operand, bound| operands.push((operand, bound.to_vec())));
    operands
}

/// Whether each item of `written` is in `copy` with the same meaning. The copy may have further items in its main file.
pub fn is_annotated_copy(written: &Module, copy: &Module) -> bool {
    let Some(added) = copy.items.len().checked_sub(written.items.len()) else { return false };
    let own = written.item_ids().take_while(|&id| !written.is_imported(id)).count();
    let mut same = Comparison { modules: [written, copy], own, added, variables: Default::default() };
    written.item_ids().all(|id| same.item(&written.item(id).kind, &copy.item(same.counterpart(id)).kind))
}

/// If a copy has the code of a program of its module: for each variable of the copy that has one, that of the program.
pub(crate) fn renaming(module: &Module, copy: &Program, program: &Program) -> Option<BTreeMap<VarId, VarId>> {
    let mut same = Comparison { modules: [module; 2], own: 0, added: 0, variables: Default::default() };
    let is_copy = same.code(program, copy);
    is_copy.then(|| same.variables.0.into_iter().map(|(ours, its)| (its, ours)).collect())
}

struct Comparison<'m> {
    modules: [&'m Module; 2],
    /// After this many items, the second module has so many more.
    own: usize,
    added: usize,
    /// The variables that correspond so far, in both directions.
    variables: (BTreeMap<VarId, VarId>, BTreeMap<VarId, VarId>),
}

/// The statements that a run takes, with the blocks that only group them opened up.
fn erased<'s>(block: &'s [Statement], code: &mut Vec<&'s Statement>) {
    use StatementKind::*;
    for statement in block {
        match &statement.kind {
            Skip | Assert(_) | Use(_) | Ghost(_) => {}
            Block(body) | Share { body, .. } | Frame { body, .. } => erased(body, code),
            _ => code.push(statement),
        }
    }
}

impl Comparison<'_> {
    fn counterpart(&self, id: ItemId) -> ItemId {
        if (id.0 as usize) < self.own { id } else { ItemId(id.0 + self.added as u32) }
    }

    fn each<T>(&mut self, a: &[T], b: &[T], same: impl Fn(&mut Self, &T, &T) -> bool) -> bool {
        a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(self, a, b))
    }

    fn variable(&mut self, &a: &VarId, &b: &VarId) -> bool {
        self.modules[0].variable(a).ty == self.modules[1].variable(b).ty
            && *self.variables.0.entry(a).or_insert(b) == b
            && *self.variables.1.entry(b).or_insert(a) == a
    }

    fn variables(&mut self, a: &[VarId], b: &[VarId]) -> bool {
        self.each(a, b, Self::variable)
    }

    fn expression(&mut self, a: &Expr, b: &Expr) -> bool {
        let fits = match (&a.kind, &b.kind) {
            (ExprKind::Variable(a), ExprKind::Variable(b)) => self.variable(a, b),
            (ExprKind::Call(a, _), ExprKind::Call(b, _)) => self.counterpart(*a) == *b,
            _ => is_alike(a, b),
        };
        fits && a.ty == b.ty
            && self
                .each(&operands(a), &operands(b), |same, a, b| same.variables(&a.1, &b.1) && same.expression(a.0, b.0))
    }

    fn clause(&mut self, a: &Option<Expr>, b: &Option<Expr>) -> bool {
        self.each(a.as_slice(), b.as_slice(), Self::expression)
    }

    fn range(&mut self, a: &Range, b: &Range) -> bool {
        constant_bounds(a).is_some_and(|bounds| Some(bounds) == constant_bounds(b))
            || a.inclusive == b.inclusive && self.expression(&a.start, &b.start) && self.expression(&a.end, &b.end)
    }

    fn item(&mut self, a: &ItemKind, b: &ItemKind) -> bool {
        use ItemKind::*;
        match (a, b) {
            (Constant(a), Constant(b)) => self.expression(&a.value, &b.value),
            (Function(a), Function(b)) => {
                a.returns == b.returns
                    && self.variables(&a.parameters, &b.parameters)
                    && self.variable(&a.result, &b.result)
                    && self.expression(&a.body, &b.body)
                    && (a.ensures.is_none() || self.clause(&a.ensures, &b.ensures))
            }
            (Predicate(a), Predicate(b)) => {
                self.variables(&a.parameters, &b.parameters) && self.expression(&a.body, &b.body)
            }
            (Lemma(a), Lemma(b)) => {
                let sides = |claim: &LemmaClaim| <[Expr; 2]>::from(claim.sides());
                self.variables(&a.parameters, &b.parameters)
                    && self.clause(&a.condition, &b.condition)
                    && self.each(&sides(&a.claim), &sides(&b.claim), Self::expression)
            }
            (Program(a), Program(b)) => {
                self.code(a, b) && self.variables(&a.results, &b.results) && self.claim(&a.claim, &b.claim)
            }
            (Theorem(a), Theorem(b)) => {
                self.counterpart(a.program) == b.program
                    && a.fair_termination.is_some() == b.fair_termination.is_some()
                    && self.claim(&a.claim, &b.claim)
            }
            _ => false,
        }
    }

    fn claim(&mut self, a: &Claim, b: &Claim) -> bool {
        let parts = |Claim { logical: _, condition, resource, requires, ensures, mean }: &Claim| {
            let (value, bound) = mean.clone().map(|mean| (mean.value, mean.bound)).unzip();
            [condition.clone(), resource.clone(), requires.clone(), ensures.clone(), value, bound]
        };
        self.variables(&a.logical, &b.logical) && self.each(&parts(a), &parts(b), Self::clause)
    }

    fn code(&mut self, a: &Program, b: &Program) -> bool {
        let matched = |module: &Module, body: &[Statement]| {
            let mut same = Comparison { modules: [module, self.modules[1]], variables: Default::default(), ..*self };
            (same.variables(&a.parameters, &b.parameters) && same.block(body, &b.body)).then_some(same.variables.0)
        };
        // The calls and families that the second does not have, it may have written out.
        let (mut called, mut has_family) = (BTreeSet::new(), false);
        for_each_statement(&b.body, &mut |statement| {
            called.extend(if let StatementKind::Call(call) = &statement.kind { Some(call.callee) } else { None });
            has_family |= statement.families().next().is_some();
        });
        let written_out = |copies: i32| {
            let (mut module, callees) = (self.modules[0].clone(), |id| !called.contains(&self.counterpart(id)));
            let wanted = Wanted { callees: &callees, families: !has_family, copies };
            written_out(&mut module, &a.body, wanted).map(|body| matched(&module, &body))
        };
        let pairs =
            matched(self.modules[0], &a.body).or_else(|| (1..=MOST_COPIES).map_while(written_out).flatten().next());
        // A variable that writing out has added corresponds to none of the module's.
        let adopt = |(ours, theirs): (VarId, VarId)| match self.modules[0].variables.get(ours.0 as usize) {
            Some(_) => self.variable(&ours, &theirs),
            None => self.variables.1.insert(theirs, ours).is_none(),
        };
        a.total == b.total && pairs.is_some_and(|pairs| pairs.into_iter().all(adopt))
    }

    fn block(&mut self, a: &[Statement], b: &[Statement]) -> bool {
        let mut code = [Vec::new(), Vec::new()];
        [a, b].into_iter().zip(&mut code).for_each(|(block, code)| erased(block, code));
        self.each(&code[0], &code[1], |same, a, b| same.statement(a, b))
    }

    fn statement(&mut self, a: &Statement, b: &Statement) -> bool {
        use StatementKind::*;
        let is_alike = match (&a.kind, &b.kind) {
            (Jump(a), Jump(b)) => a == b,
            (Call(a), Call(b)) => self.counterpart(a.callee) == b.callee,
            (a, b) => discriminant(a) == discriminant(b),
        };
        let has_same_operands = match (&a.kind, &b.kind) {
            (Uniform { range: a, .. }, Uniform { range: b, .. })
            | (Any { range: a, .. }, Any { range: b, .. })
            | (For { range: a, .. }, For { range: b, .. }) => self.range(a, b),
            (Threads(a), Threads(b)) => return self.each(a, b, Self::thread),
            _ => self.each(&a.operands(), &b.operands(), |same, a, b| same.expression(a, b)),
        };
        is_alike
            && has_same_operands
            && self.variables(a.targets(), b.targets())
            && self.each(&a.blocks(), &b.blocks(), |same, a, b| same.block(a, b))
    }

    /// Each variable that the code has met by then is private to both families, or to neither.
    fn thread(&mut self, a: &Thread, b: &Thread) -> bool {
        self.block(&a.body, &b.body)
            && self.each(a.family.as_slice(), b.family.as_slice(), |same, a, b| {
                let (forwards, backwards) = &same.variables;
                let ours = a.private.iter().filter_map(|private| forwards.get(&private.variable));
                let theirs = b.private.iter().map(|private| &private.variable).filter(|it| backwards.contains_key(it));
                let is_as_private = ours.collect::<BTreeSet<_>>() == theirs.collect();
                is_as_private && same.variable(&a.index, &b.index) && same.range(&a.range, &b.range)
            })
    }
}
