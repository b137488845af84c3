//! Which variables each member of a family has for itself, and what may name them.

use super::Resolver;
use super::family::families;
use super::members::Lowering;
use super::scope::Role;
use crate::Diagnostic;
use crate::syntax::parse::ast::Name;
use cqsl_runtime::tree::{
    Block, Expr, ExprKind, Private, Program, SpanId, Statement, StatementKind, Thread, Type, VarId, Walk,
    for_each_statement,
};
use rustc_hash::{FxHashMap, FxHashSet};

/// A family is known by its index, and shown by its word `thread`.
type Owner = (VarId, SpanId);

/// For each variable that may be private: whether it is ghost, and the families around all code that names it.
type Homes = FxHashMap<VarId, (bool, Option<Vec<Owner>>)>;

#[derive(Default)]
struct Privacy {
    owners: FxHashMap<VarId, Owner>,
    /// By the index of the family.
    private: FxHashMap<VarId, Vec<Private>>,
    /// The indices of the families around the present statement.
    inside: Vec<VarId>,
    /// Whether the program has all of its statements, so that what seems private is.
    is_whole: bool,
}

/// For a claim or a postexpectation.
pub(super) fn named_after(name: &str, span: SpanId, family: SpanId) -> Diagnostic {
    Diagnostic::invalid(span, format!("each member of a family has its own `{name}`, so it cannot be named here"))
        .related(family, "no code outside this family names it")
        .help(format!("to make it one variable that all members share, write it before the family: `{name} := …;`"))
}

impl Resolver<'_> {
    pub(super) fn find_private(&mut self, program: &mut Program, is_whole: bool) {
        let mut any = false;
        for_each_statement(&program.body, &mut |statement| any |= families(statement).next().is_some());
        if !any {
            return;
        }
        let mut privacy = self.privacy(program);
        privacy.is_whole = is_whole;
        self.settle_block(&mut program.body, &mut privacy);
        program.locals.retain(|local| !privacy.owners.contains_key(local));
        if !is_whole {
            return;
        }
        for clause in program.claim.resource.iter().chain(&program.claim.ensures) {
            if let Some((variable, span)) = first_named(clause, |it| privacy.owners.contains_key(&it)) {
                self.report(named_after(&self.module.variable(variable).name, span, privacy.owners[&variable].1));
            }
        }
        for binding in self.scope.variables.values_mut().filter(|binding| binding.role == Role::Local) {
            binding.role = privacy.owners.get(&binding.id).map_or(Role::Local, |owner| Role::Private(owner.1));
        }
    }

    fn privacy(&mut self, program: &Program) -> Privacy {
        let candidates = self.scope.variables.values().filter(|it| {
            matches!(it.role, Role::Local | Role::Ghost)
                && matches!(self.module.variable(it.id).ty, Type::Int | Type::Bool)
                && !program.results.contains(&it.id)
        });
        let mut homes: Homes = candidates.map(|it| (it.id, (it.role == Role::Ghost, None))).collect();
        find_homes(&program.body, false, &mut Vec::new(), &mut homes);
        let mut owned: Vec<_> = homes.into_iter().filter_map(|(id, (_, home))| Some((id, home?.pop()?))).collect();
        owned.sort();
        let mut privacy = Privacy::default();
        for (variable, owner) in owned {
            let declared = self.module.variable(variable);
            let across = self.new_variable(&Name { text: declared.name.clone(), span: declared.span }, Type::Array);
            privacy.owners.insert(variable, owner);
            privacy.private.entry(owner.0).or_default().push(Private { variable, across });
        }
        privacy
    }

    fn settle_block(&mut self, block: &mut Block, privacy: &mut Privacy) {
        for statement in block {
            if let StatementKind::Share { resource, .. } = &mut statement.kind {
                self.check_sums(resource, privacy);
                let (family_of, private) = (&self.gatherings.family_of, &privacy.private);
                let (entries, done) = Default::default();
                *resource = Lowering { family_of, private, entries, done }.lowered(resource);
            }
            for expression in statement.operands().into_iter().chain(annotations(statement)) {
                self.check_inside(expression, privacy);
            }
            match &mut statement.kind {
                StatementKind::Threads(threads) => threads.iter_mut().for_each(|it| self.settle_thread(it, privacy)),
                other => blocks_mut(other).into_iter().for_each(|inner| self.settle_block(inner, privacy)),
            }
        }
    }

    fn settle_thread(&mut self, thread: &mut Thread, privacy: &mut Privacy) {
        let outer = privacy.inside.len();
        if let Some(family) = &mut thread.family {
            family.private = privacy.private.get(&family.index).cloned().unwrap_or_default();
            privacy.inside.push(family.index);
            let own: FxHashSet<VarId> = family.private.iter().map(|it| it.variable).collect();
            if privacy.is_whole {
                self.check_contract(thread, &own);
            }
        }
        thread.requires.iter().chain(&thread.ensures).for_each(|clause| self.check_inside(clause, privacy));
        self.settle_block(&mut thread.body, privacy);
        privacy.inside.truncate(outer);
    }

    fn check_contract(&mut self, thread: &Thread, own: &FxHashSet<VarId>) {
        if let Some((variable, span)) = thread.requires.as_ref().and_then(|it| first_named(it, |it| own.contains(&it)))
        {
            let name = &self.module.variable(variable).name;
            let message = format!("the `requires` of a family cannot name the private variable `{name}`");
            self.report(
                Diagnostic::invalid(span, message).help("it starts at 0, or as false, and the proof knows that"),
            );
        }
        if let Some((variable, span)) = thread.ensures.as_ref().and_then(|it| outside_conditions(it, own)) {
            let name = &self.module.variable(variable).name;
            let message =
                format!("the `ensures` of a family can name the private variable `{name}` only in a condition");
            let help =
                "its value is gone after the join: describe cells and weights by the index, or write `_` for a value";
            self.report(Diagnostic::invalid(span, message).help(help));
        }
    }

    fn check_inside(&mut self, expression: &Expr, privacy: &Privacy) {
        let is_hidden = |it| privacy.owners.get(&it).is_some_and(|(index, _)| !privacy.inside.contains(index));
        let Some((variable, span)) = first_named(expression, is_hidden).filter(|_| privacy.is_whole) else { return };
        let (index, family) = privacy.owners[&variable];
        let [name, index] = [variable, index].map(|it| &self.module.variable(it).name);
        let help = format!(
            "a `share` right around the family can name it inside `all {index} {{ … }}` or `sum {index} {{ … }}`; \
             to make it one variable that all members share, write it before the family"
        );
        self.report(named_after(name, span, family).help(help));
    }

    /// A step of one member must change no term but its own.
    fn check_sums(&mut self, invariant: &Expr, privacy: &Privacy) {
        for part in Walk::new([invariant]).filter(|_| privacy.is_whole) {
            let ExprKind::Sum(member, _, term) = &part.kind else { continue };
            let family = self.gatherings.family_of.get(member);
            let write = |variable: VarId| {
                let binding = self.scope.variables.get(&self.module.variable(variable).name)?;
                let is_own = privacy.owners.get(&variable).is_some_and(|(index, _)| Some(index) == family);
                binding.first_write.filter(|_| binding.id == variable && !is_own)
            };
            let found = first_named(term, |it| write(it).is_some());
            let Some((variable, span, write)) = found.and_then(|(it, span)| Some((it, span, write(it)?))) else {
                continue;
            };
            let name = &self.module.variable(variable).name;
            let message = format!("a `sum` cannot name `{name}`, which is written and is not private to its family");
            let help = "a term may depend only on its member: copy the value into a private ghost variable";
            self.report(Diagnostic::invalid(span, message).related(write, "written here").help(help));
        }
    }
}

/// Ghost code counts only for ghost variables.
fn find_homes(block: &[Statement], in_ghost: bool, around: &mut Vec<Owner>, homes: &mut Homes) {
    for statement in block {
        for variable in named_by_code(statement) {
            if let Some((_, home)) = homes.get_mut(&variable).filter(|(is_ghost, _)| *is_ghost == in_ghost) {
                let home = home.get_or_insert_with(|| around.clone());
                home.truncate(home.iter().zip(&*around).take_while(|(a, b)| a == b).count());
            }
        }
        if let StatementKind::Threads(threads) = &statement.kind {
            for thread in threads {
                let outer = around.len();
                around.extend(thread.family.as_ref().map(|family| (family.index, thread.span)));
                find_homes(&thread.body, in_ghost, around, homes);
                around.truncate(outer);
            }
        } else {
            let in_ghost = in_ghost || matches!(statement.kind, StatementKind::Ghost(_));
            statement.blocks().into_iter().for_each(|inner| find_homes(inner, in_ghost, around, homes));
        }
    }
}

/// What this statement itself reads or writes.
pub(crate) fn named_by_code(statement: &Statement) -> Vec<VarId> {
    let bounds = families(statement).flat_map(|(_, family)| [&family.range.start, &family.range.end]);
    let read = statement.operands().into_iter().chain(bounds).flat_map(|operand| &operand.free);
    read.chain(statement.targets()).copied().collect()
}

/// The first free variable that is `wanted`, and where it first stands.
fn first_named(expression: &Expr, wanted: impl Fn(VarId) -> bool) -> Option<(VarId, SpanId)> {
    let variable = *expression.free.iter().find(|it| wanted(**it))?;
    let uses = Walk::new([expression]).filter(|part| matches!(part.kind, ExprKind::Variable(it) if it == variable));
    Some((variable, uses.map(|part| part.span).min()?))
}

fn outside_conditions(expression: &Expr, own: &FxHashSet<VarId>) -> Option<(VarId, SpanId)> {
    let (mut pending, mut seen) = (vec![expression], FxHashSet::default());
    while let Some(part) = pending.pop() {
        match &part.kind {
            _ if !seen.insert(part.id()) => {}
            ExprKind::Variable(variable) if own.contains(variable) => return Some((*variable, part.span)),
            ExprKind::Iverson(_) => {}
            ExprKind::If(_, yes, no) => pending.extend([no, yes]),
            other => other.for_each_operand(&mut |operand, _| pending.push(operand)),
        }
    }
    None
}

/// Those of the statement itself, without the clauses of its threads.
fn annotations(statement: &Statement) -> Vec<&Expr> {
    use StatementKind::*;
    match &statement.kind {
        While { invariant, decreases, .. } => invariant.iter().chain(decreases).collect(),
        For { invariant, .. } | Await { invariant, .. } => invariant.iter().collect(),
        Share { resource: only, .. } | Assert(only) => vec![only],
        Frame { frame, requires, ensures, .. } => vec![frame, requires, ensures],
        Call(call) => call.by.iter().flat_map(|by| &by.bindings).map(|(_, value)| value).collect(),
        _ => Vec::new(),
    }
}

fn blocks_mut(kind: &mut StatementKind) -> Vec<&mut Block> {
    use StatementKind::*;
    match kind {
        Choice { left: a, right: b, .. } | If { yes: a, no: b, .. } => vec![a, b],
        While { body, .. } | Atomic(body) | Block(body) | Share { body, .. } | Frame { body, .. } => vec![body],
        For { body, .. } | Await { body, .. } | Ghost(body) => vec![body],
        Either(blocks) => blocks.iter_mut().collect(),
        _ => Vec::new(),
    }
}
