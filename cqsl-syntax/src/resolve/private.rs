//! Which variables each member of a family has for itself.

use super::Resolver;
use super::members::Lowering;
use super::scope::Role;
use crate::parse::ast::Name;
use cqsl_runtime::tree::{
    Block, Private, Program, SpanId, Statement, StatementKind, Thread, Type, VarId, for_each_statement, written,
};
use rustc_hash::{FxHashMap, FxHashSet};

/// A family is known by its index, and shown by its word `thread`.
type Owner = (VarId, SpanId);

/// For each variable that may be private: whether it is ghost, and the families around all code that names it.
type Homes = FxHashMap<VarId, (bool, Option<Vec<Owner>>)>;

#[derive(Default)]
pub(super) struct Privacy {
    pub owners: FxHashMap<VarId, Owner>,
    /// By the index of the family.
    private: FxHashMap<VarId, Vec<Private>>,
    /// The indices of the families around the present statement.
    pub inside: Vec<VarId>,
    /// Whether the program has all of its statements, so that what seems private is.
    pub is_whole: bool,
}

impl Resolver<'_> {
    pub(super) fn find_private(&mut self, program: &mut Program, is_whole: bool) {
        let mut any = false;
        for_each_statement(&program.body, &mut |statement| any |= statement.families().next().is_some());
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
        self.check_claim(&program.claim, &privacy);
        for binding in self.scope.variables.values_mut().filter(|binding| binding.role == Role::Local) {
            binding.role = privacy.owners.get(&binding.id).map_or(Role::Local, |owner| Role::Private(owner.1));
        }
    }

    fn privacy(&mut self, program: &Program) -> Privacy {
        let candidates = self.scope.bindings().filter(|it| {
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
        // A local that only families write, each as an index of its own, does not exist outside them.
        let writes = written(&program.body);
        for_each_statement(&program.body, &mut |statement| {
            for (thread, family) in statement.families() {
                let hidden = self.scope.loop_indices[&family.index].iter().filter_map(|it| self.scope.local(&it.0));
                for local in hidden.filter(|local| !writes.contains_key(local)) {
                    privacy.owners.insert(local, (family.index, thread.span));
                }
            }
        });
        privacy
    }

    fn settle_block(&mut self, block: &mut Block, privacy: &mut Privacy) {
        for statement in block {
            if let StatementKind::Share { resource, measure, .. } = &mut statement.kind {
                for part in measure.iter_mut().map(|measure| &mut measure.value).chain([resource]) {
                    self.check_sums(part, privacy);
                    let (family_of, private) = (&self.gatherings.family_of, &privacy.private);
                    let (entries, done) = Default::default();
                    *part = Lowering { family_of, private, entries, done }.lowered(part);
                }
            }
            for expression in statement.operands().into_iter().chain(statement.annotations()) {
                self.check_inside(expression, privacy);
            }
            match &mut statement.kind {
                StatementKind::Threads(threads) => threads.iter_mut().for_each(|it| self.settle_thread(it, privacy)),
                _ => statement.blocks_mut().into_iter().for_each(|inner| self.settle_block(inner, privacy)),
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
}

/// Ghost code counts only for ghost variables.
fn find_homes(block: &[Statement], in_ghost: bool, around: &mut Vec<Owner>, homes: &mut Homes) {
    for statement in block {
        for variable in statement.names() {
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
