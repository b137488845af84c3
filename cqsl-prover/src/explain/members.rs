//! Families and ghost code, as the source has them.

use super::probe::{Probe, listed};
use cqsl_runtime::tree::{
    Expr, ExprKind, Family, Module, Range, SpanId, Statement, StatementKind, Thread, Type, VarId, for_each_statement,
};
use cqsl_runtime::{Stack, Value};
use num_bigint::BigInt;
use num_traits::One;

/// Later indices of a range are not looked at.
const MOST_INDICES: usize = 64;

/// Visits the statements of every program.
pub fn for_all_statements<'a>(module: &'a Module, visit: &mut dyn FnMut(&'a Statement)) {
    module.item_ids().filter_map(|item| module.program(item)).for_each(|it| for_each_statement(&it.body, visit));
}

/// Outer ones come first.
pub fn threads(module: &Module) -> Vec<&Thread> {
    let mut all = Vec::new();
    for_all_statements(module, &mut |statement| {
        if let StatementKind::Threads(threads) = &statement.kind {
            all.extend(threads);
        }
    });
    all
}

/// The family of which this is an array across the members, and the private variable that it stands for.
fn owner(module: &Module, across: VarId) -> Option<(&Family, VarId)> {
    let mut families = threads(module).into_iter().flat_map(|thread| &thread.family);
    families.find_map(|family| Some((family, family.private.iter().find(|it| it.across == across)?.variable)))
}

/// The variable that code writes to change this one.
pub fn as_written(module: &Module, variable: VarId) -> VarId {
    owner(module, variable).map_or(variable, |owner| owner.1)
}

pub fn writes(block: &[Statement], variable: VarId) -> bool {
    let mut found = false;
    for_each_statement(block, &mut |statement| found |= statement.targets().contains(&variable));
    found
}

pub fn has_statement(block: &[Statement], at: SpanId) -> bool {
    let mut found = false;
    for_each_statement(block, &mut |statement| found |= statement.span == at);
    found
}

pub fn is_ghost(module: &Module, variable: VarId) -> bool {
    let mut found = false;
    for_all_statements(module, &mut |statement| {
        found |= matches!(&statement.kind, StatementKind::Ghost(code) if writes(code, variable));
    });
    found
}

impl Probe<'_> {
    /// The first indices of a range.
    pub fn indices(&self, range: &Range, stack: &Stack) -> Option<Vec<BigInt>> {
        let (start, end) = (self.integer(&range.start, stack)?, self.integer(&range.end, stack)?);
        let end = end + u8::from(range.inclusive);
        Some((0..MOST_INDICES).map(|offset| &start + offset).take_while(|index| *index < end).collect())
    }

    /// `{member 0: 1, member 1: 0}`, if the variable is an array across the members of a family.
    pub fn by_member(&self, across: VarId, stack: &Stack) -> Option<String> {
        let declared = Some(self.module.variable(across)).filter(|declared| declared.ty == Type::Array)?;
        let ((family, own), span) = (owner(self.module, across)?, declared.span);
        let entry = |member: BigInt| {
            // The array says nothing of the member that is being proved.
            let is_own = stack.get(family.index) == Some(&Value::Int(member.clone()));
            if let (true, Some(value)) = (is_own, stack.get(own)) {
                return Some(format!("member {member}: {value}"));
            }
            let array = Expr::new(ExprKind::Variable(across), Type::Array, span);
            let index = Expr::new(ExprKind::Number(member.clone().into()), Type::Int, span);
            let value = self.integer(&Expr::new(ExprKind::Index(array, index), Type::Int, span), stack)?;
            Some(match self.module.variable(own).ty {
                Type::Bool => format!("member {member}: {}", value.is_one()),
                _ => format!("member {member}: {value}"),
            })
        };
        let entries: Option<Vec<_>> = self.indices(&family.range, stack)?.into_iter().map(entry).collect();
        Some(format!("{{{}}}", listed(entries?.into_iter())))
    }
}
