//! A program with the bodies of its callees in the place of calls, and with a thread for each member of its families.
//!
//! No annotation can stand inside a call or speak of one member, so some proofs need this form. It takes the same steps as
//! the program, and further ones that no other thread can see. Where it aborts and the program does not, it is only worse.
//! So each claim that holds of it holds of the program.

use crate::rules::build::{
    all, arithmetic, assignment, compare, contains, end_of, is_probability, literal, not, number, truth, variable,
    zero_of,
};
use cqsl_runtime::tree::{
    Arithmetic, Block, Call, Comparison, Expr, ExprKind, ItemId, Jump, Module, Private, Range, SpanId, Statement,
    StatementKind, Thread, Type, VarId, Variable, Walk, for_each_statement, named, written,
};
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use std::collections::{BTreeMap, BTreeSet};
use std::slice::from_ref;

/// The greatest [`Wanted::copies`].
pub const MOST_COPIES: i32 = 64;
const MOST_STATEMENTS: usize = 5000;

/// What is to be written out.
pub struct Wanted<'w> {
    pub callees: &'w dyn Fn(ItemId) -> bool,
    pub families: bool,
    /// How many threads stand for a family whose bounds are not numbers, and how deep a recursion goes. More abort.
    pub copies: i32,
}

/// Each statement that is written out becomes a `Block` with its span, and new variables are added to the module.
/// `None` if that is too large, or needs a local that is no `int` or `bool`.
pub fn written_out(module: &mut Module, body: &[Statement], wanted: Wanted<'_>) -> Option<Block> {
    let mut writer = Writer { module, wanted, room: MOST_STATEMENTS, added: Vec::new(), calls: Vec::new() };
    writer.make_room(body)?;
    let mut body = body.to_vec();
    writer.block(&mut body, &BTreeSet::new()).map(|()| body)
}

/// What stands for each variable.
type Names = BTreeMap<VarId, Expr>;

struct Writer<'w> {
    module: &'w mut Module,
    wanted: Wanted<'w>,
    room: usize,
    /// The new variables that are private to no family yet.
    added: Vec<VarId>,
    /// The callees whose bodies lie around the present statement.
    calls: Vec<ItemId>,
}

impl Writer<'_> {
    /// Another thread may write the `raced` variables meanwhile.
    fn block(&mut self, block: &mut Block, raced: &BTreeSet<VarId>) -> Option<()> {
        for statement in block {
            let span = statement.span;
            if let StatementKind::Call(call) = &statement.kind
                && (self.wanted.callees)(call.callee)
            {
                self.calls.push(call.callee);
                let mut code = self.call(call, raced, span)?;
                self.block(&mut code, raced)?;
                self.calls.pop();
                statement.kind = StatementKind::Block(code);
                continue;
            }
            if let StatementKind::Threads(threads) = &statement.kind
                && self.wanted.families
                && statement.families().next().is_some()
            {
                statement.kind = StatementKind::Block(self.pasted(threads, span)?);
            }
            let writes = written(from_ref(statement)).into_keys();
            let StatementKind::Threads(threads) = &mut statement.kind else {
                statement.blocks_mut().into_iter().try_for_each(|inner| self.block(inner, raced))?;
                continue;
            };
            let raced = writes.chain(raced.iter().copied()).collect();
            for thread in threads {
                let first = self.added.len();
                self.block(&mut thread.body, &raced)?;
                if let Some(family) = &mut thread.family {
                    family.private.extend(self.added.drain(first..).map(|id| Private { variable: id, across: id }));
                }
            }
        }
        Some(())
    }

    fn call(&mut self, call: &Call, raced: &BTreeSet<VarId>, span: SpanId) -> Option<Block> {
        if self.calls.iter().filter(|it| **it == call.callee).count() > self.wanted.copies as usize {
            return Some(vec![Statement { kind: StatementKind::Abort, span }]);
        }
        let callee = self.module.program(call.callee)?.clone();
        let (mut names, mut entry, mut conditions) = (Names::new(), Vec::new(), Vec::new());
        let writes = written(&callee.body);
        for (&parameter, argument) in callee.parameters.iter().zip(&call.arguments) {
            let may_fail = Walk::new([argument]).any(|it| matches!(it.kind, ExprKind::Load(_) | ExprKind::Call(..)));
            let is_steady = !may_fail && argument.free.iter().all(|id| !raced.contains(id));
            if is_steady && !writes.contains_key(&parameter) && !callee.results.contains(&parameter) {
                names.insert(parameter, argument.clone());
            } else {
                let target = self.rename(parameter, &mut names)?;
                entry.push(match &argument.kind {
                    ExprKind::Load(address) => {
                        Statement { kind: StatementKind::Read { target, address: address.clone() }, span }
                    }
                    _ => assignment(target, argument.clone(), span),
                });
            }
            let is_prob = |id: VarId| self.module.variable(id).ty == Type::Prob;
            let is_plain = argument.free.is_empty() || matches!(argument.kind, ExprKind::Variable(id) if is_prob(id));
            // A run checks neither this nor the `where`. The rule for a call does, so a slip is not lost here either.
            if is_prob(parameter) && !is_plain {
                conditions.push(is_probability(argument));
            }
        }
        let mut code = in_one_step(entry, span);
        code.extend(self.zeros(&callee.locals, &callee.body, &mut names)?);
        let condition = callee.claim.condition.iter();
        let of_parameters = condition.filter(|it| it.free.iter().all(|id| callee.parameters.contains(id)));
        conditions.extend(of_parameters.map(|it| renamed(it, &names)));
        code.extend((!conditions.is_empty()).then(|| abort_if(not(&all(&conditions, span)), span)));
        let mut body = self.copy(&callee.body, &names)?;
        if Jump::Return.leaves(&body) {
            let returned = self.add(Variable { name: "returned".to_owned(), ty: Type::Bool, span });
            code.push(assignment(returned, truth(false, span), span));
            without_returns(&mut body, (returned, &variable(self.module, returned, span)), false);
        }
        let result = |(target, result): (&VarId, &VarId)| Some(assignment(*target, names.get(result)?.clone(), span));
        let results = call.targets.iter().zip(&callee.results).map(result).collect::<Option<_>>()?;
        Some([code, body, in_one_step(results, span)].concat())
    }

    fn pasted(&mut self, threads: &[Thread], span: SpanId) -> Option<Block> {
        let (mut code, mut pasted, members) = (Vec::new(), Vec::new(), self.wanted.copies);
        let plain = |body: Block| Thread { family: None, requires: None, ensures: None, body, span };

        for thread in threads {
            let Some(family) = &thread.family else {
                pasted.push(thread.clone());
                continue;
            };
            let (range, start) = (&family.range, integer(&family.range.start));
            let index = |at: i32| match &start {
                Some(start) => literal(&(start + at), span),
                None => arithmetic(&range.start, Arithmetic::Add, &number(at, span)),
            };
            let size = constant_bounds(range).map(|(start, end)| end - start);
            if size.is_none() {
                code.push(abort_if(compare(&end_of(range), Comparison::Greater, &index(members)), span));
            }
            let count = size.as_ref().map_or(Some(members), ToPrimitive::to_i32).filter(|it| *it <= MOST_COPIES)?;
            let private: Vec<VarId> = family.private.iter().map(|it| it.variable).collect();
            for at in 0..count {
                let mut names = Names::from([(family.index, index(at))]);
                let body = [self.zeros(&private, &thread.body, &mut names)?, self.copy(&thread.body, &names)?].concat();
                let is_member = contains(range, &index(at));
                pasted.push(plain(if size.is_some() { body } else { vec![only_if(is_member, body, span)] }));
            }
        }
        pasted.resize(pasted.len().max(2), plain(Vec::new()));
        code.push(Statement { kind: StatementKind::Threads(pasted), span });
        Some(code)
    }

    fn add(&mut self, new: Variable) -> VarId {
        let id = VarId(self.module.variables.len() as u32);
        self.module.variables.push(new);
        self.added.push(id);
        id
    }

    fn rename(&mut self, old: VarId, names: &mut Names) -> Option<VarId> {
        let like = Some(self.module.variable(old).clone()).filter(|it| matches!(it.ty, Type::Int | Type::Bool))?;
        let new = self.add(like);
        names.insert(old, variable(self.module, new, SpanId::default()));
        Some(new)
    }

    /// Renames the locals of a body, and sets those to 0 that it does not set before anything else is done with them.
    fn zeros(&mut self, locals: &[VarId], body: &[Statement], names: &mut Names) -> Option<Block> {
        let mut code = Vec::new();
        for local in locals {
            let (new, span) = (self.rename(*local, names)?, SpanId::default());
            let first = body.iter().find(|it| named(from_ref(it)).contains(local) || Jump::Return.leaves(from_ref(it)));
            if !first.is_some_and(|it| it.targets().contains(local) && it.reads().all(|read| read != *local)) {
                code.push(assignment(new, zero_of(self.module, new, span), span));
            }
        }
        Some(code)
    }

    fn make_room(&mut self, block: &[Statement]) -> Option<()> {
        let mut size = 1;
        for_each_statement(block, &mut |_| size += 1);
        self.room.checked_sub(size).map(|left| self.room = left)
    }

    /// The code under other names. Each family in it gets an index and private variables of its own.
    fn copy(&mut self, block: &[Statement], names: &Names) -> Option<Block> {
        self.make_room(block)?;
        let (mut names, mut bound, first) = (names.clone(), Vec::new(), self.added.len());
        for_each_statement(block, &mut |statement| {
            for (_, family) in statement.families() {
                bound.extend(family.private.iter().map(|it| it.variable).chain([family.index]));
            }
        });
        for id in bound {
            (!names.contains_key(&id)).then_some(())?;
            self.rename(id, &mut names)?;
        }
        self.added.truncate(first);
        let mut block = block.to_vec();
        rename_in(&mut block, &names);
        Some(block)
    }
}

fn integer(expr: &Expr) -> Option<BigInt> {
    match &expr.kind {
        ExprKind::Number(value) => value.is_integer().then(|| value.to_integer()),
        ExprKind::Arithmetic(Arithmetic::Add, a, b) => Some(integer(a)? + integer(b)?),
        ExprKind::Arithmetic(Arithmetic::Subtract, a, b) => Some(integer(a)? - integer(b)?),
        _ => None,
    }
}

/// The first member and the first integer after the range, if they are sums of numbers. The resolver computes such bounds.
pub(crate) fn constant_bounds(range: &Range) -> Option<(BigInt, BigInt)> {
    integer(&range.start).zip(integer(&end_of(range)))
}

fn renamed(expr: &Expr, names: &Names) -> Expr {
    match expr.kind {
        _ if !expr.free.iter().any(|id| names.contains_key(id)) => expr.clone(),
        ExprKind::Variable(id) => names[&id].clone(),
        _ => expr.rebuilt(&mut |operand| renamed(operand, names)),
    }
}

/// What is written has a variable for its name. Annotations stay as they are, since no comparison looks at them.
fn rename_in(block: &mut Block, names: &Names) {
    for statement in block {
        let (variables, operands) = statement.code_mut();
        for id in variables {
            *id = if let Some(ExprKind::Variable(new)) = names.get(id).map(|it| &it.kind) { *new } else { *id };
        }
        operands.into_iter().for_each(|operand| *operand = renamed(operand, names));
        statement.blocks_mut().into_iter().for_each(|inner| rename_in(inner, names));
    }
}

/// A `return` sets the flag, which then leaves each loop and skips what follows.
fn without_returns(block: &mut Block, flag @ (id, returned): (VarId, &Expr), in_loop: bool) {
    let Some(at) = block.iter().position(|it| Jump::Return.leaves(from_ref(it))) else { return };
    let (mut rest, span) = (block.split_off(at + 1), block[at].span);
    let leave = Statement { kind: StatementKind::Jump(Jump::Break), span };
    if matches!(block[at].kind, StatementKind::Jump(_)) {
        block[at] = assignment(id, truth(true, span), span);
        return block.extend(in_loop.then_some(leave));
    }
    let is_loop = matches!(block[at].kind, StatementKind::While { .. } | StatementKind::For { .. });
    block[at].blocks_mut().into_iter().for_each(|inner| without_returns(inner, flag, in_loop || is_loop));
    without_returns(&mut rest, flag, in_loop);
    if in_loop {
        block.extend(is_loop.then(|| only_if(returned.clone(), vec![leave], span)).into_iter().chain(rest));
    } else if !rest.is_empty() {
        block.push(only_if(not(returned), rest, span));
    }
}

fn in_one_step(code: Block, span: SpanId) -> Block {
    if code.len() > 1 { vec![Statement { kind: StatementKind::Atomic(code), span }] } else { code }
}

fn only_if(condition: Expr, yes: Block, span: SpanId) -> Statement {
    Statement { kind: StatementKind::If { condition, yes, no: Vec::new() }, span }
}

fn abort_if(condition: Expr, span: SpanId) -> Statement {
    only_if(condition, vec![Statement { kind: StatementKind::Abort, span }], span)
}
