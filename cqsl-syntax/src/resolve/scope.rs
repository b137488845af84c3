//! Variables: declaring them, finding them, and where each may be named.

use super::Resolver;
use super::index::{CALLABLE, CONSTANT};
use crate::HeaderKind;
use crate::parse::ast::{Name, Parameter};
use cqsl_messages::names::{self, Site};
use cqsl_messages::{families, types};
use cqsl_runtime::tree::{Expr, ExprKind, SpanId, Type, VarId, Variable};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Parameter,
    Local,
    Logical,
    Ghost,
    /// A local of the members of the family that begins here. It gets this role once the body is checked.
    Private(SpanId),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Binding {
    pub id: VarId,
    pub role: Role,
    pub first_write: Option<SpanId>,
    /// How many statements write it.
    pub writes: usize,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Scope {
    pub variables: FxHashMap<String, Binding>,
    /// What any statement but a `for` writes.
    pub assigned: FxHashSet<String>,
    /// By the index of a family: the indices of its `for`s that hide a local of the program.
    pub loop_indices: FxHashMap<VarId, Vec<(String, Binding)>>,
    /// Binders, the indices of families and `result`, innermost last. They hide the item's variables.
    pub bound: Vec<VarId>,
    /// The words of statements that could not be read.
    pub in_doubt: FxHashSet<String>,
    /// Names that were declared twice. A use of one fails without a further error.
    pub ambiguous: FxHashSet<String>,
}

impl Scope {
    /// Also those that only a family sees.
    pub fn bindings(&self) -> impl Iterator<Item = &Binding> {
        self.variables.values().chain(self.loop_indices.values().flatten().map(|(_, binding)| binding))
    }

    /// Real or ghost.
    pub fn local(&self, name: &str) -> Option<VarId> {
        self.variables.get(name).filter(|it| matches!(it.role, Role::Local | Role::Ghost)).map(|it| it.id)
    }
}

/// Where an expression stands, as far as that limits what it may name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    Annotation,
    /// What a program evaluates when it runs.
    Code,
    Ghost,
    Where,
    /// The `requires` of a program or theorem.
    Requires,
    /// The `decreases` of a program.
    Measure,
    /// The clauses of a `fn` or `pred`.
    Contract,
    /// The claim of a lemma, unless it has the form `X <= Y`.
    Fact,
    /// The `by` block of a lemma.
    Proof,
}

/// The type of an expression that reads a declaration.
pub(super) fn value_type(declared: Type) -> Type {
    if declared == Type::Prob { Type::Real } else { declared }
}

impl Resolver<'_> {
    pub(super) fn new_variable(&mut self, name: &Name, ty: Type) -> VarId {
        self.module.variables.push(Variable { name: name.text.clone(), ty, span: name.span });
        VarId(self.module.variables.len() as u32 - 1)
    }

    pub(super) fn declare(&mut self, parameters: &[Parameter], role: Role) -> Vec<VarId> {
        let declare_one = |Parameter { name, ty }: &Parameter| {
            let id = self.new_variable(name, *ty);
            if let Some(first) = self.scope.variables.remove(&name.text) {
                self.report(names::two_variables(name.span, &name.text, self.module.variable(first.id).span));
                self.scope.ambiguous.insert(name.text.clone());
            } else {
                self.scope.variables.insert(name.text.clone(), Binding { id, role, first_write: None, writes: 0 });
            }
            id
        };
        parameters.iter().map(declare_one).collect()
    }

    /// Notes what real or ghost code writes, and returns the variables that are new.
    pub(super) fn declare_locals(&mut self, writes: &[Name], role: Role) -> Vec<VarId> {
        let mut locals = Vec::new();
        for name in writes {
            if let Some(binding) = self.scope.variables.get_mut(&name.text) {
                binding.writes += 1;
                if (binding.role, role) == (Role::Parameter, Role::Local)
                    && matches!(self.module.variable(binding.id).ty, Type::Int | Type::Bool)
                {
                    binding.first_write.get_or_insert(name.span);
                }
            } else if !self.scope.ambiguous.contains(&name.text) {
                let id = self.new_variable(name, Type::Int);
                let binding = Binding { id, role, first_write: Some(name.span), writes: 1 };
                self.scope.variables.insert(name.text.clone(), binding);
                locals.push(id);
            }
        }
        locals
    }

    pub(super) fn binding<T>(&mut self, variable: VarId, check: impl FnOnce(&mut Self) -> T) -> T {
        self.scope.bound.push(variable);
        let result = check(self);
        self.scope.bound.pop();
        result
    }

    pub(super) fn read(&mut self, name: &Name, span: SpanId) -> Option<Expr> {
        let bound = self.scope.bound.iter().rev().find(|id| self.module.variable(**id).name == name.text);
        let id = match (bound, self.scope.variables.get(&name.text)) {
            (Some(&id), _) => id,
            (None, Some(&binding)) => self.permitted(name, binding)?,
            (None, None) => {
                return match self.index.find_among(&name.text, CONSTANT) {
                    Some(constant) => self.use_constant(constant, span),
                    None => self.unknown_variable(name),
                };
            }
        };
        Some(Expr::new(ExprKind::Variable(id), value_type(self.module.variable(id).ty), span))
    }

    fn permitted(&mut self, Name { text, span }: &Name, binding: Binding) -> Option<VarId> {
        let error = match (self.place, binding.role, binding.first_write) {
            (Place::Code, Role::Ghost, _) => names::ghost_in_code(*span, text, self.module.variable(binding.id).span),
            (_, Role::Ghost, _) if !self.in_body => {
                names::ghost_outside_body(*span, text, self.module.variable(binding.id).span)
            }
            (_, Role::Private(family), _) => families::named_outside(*span, text, family),
            (Place::Code, Role::Logical, _) => names::logical_in_code(*span, text),
            (Place::Requires, Role::Local, _) => names::local_in_requires(*span, text),
            (Place::Measure, Role::Local, _) => names::local_in_measure(*span, text),
            (Place::Where, _, Some(write)) => names::written_in_where(*span, text, write),
            _ => return Some(binding.id),
        };
        self.fail(error)
    }

    fn unknown_variable<T>(&mut self, Name { text, span }: &Name) -> Option<T> {
        if self.scope.in_doubt.contains(text) || self.scope.ambiguous.contains(text) || self.index.is_in_doubt(text) {
            return self.fail_silently();
        }
        let bound = self.scope.bound.iter().map(|id| self.module.variable(*id).name.as_str());
        let variables = bound.chain(self.scope.variables.keys().map(String::as_str));
        let suggestion = self.did_you_mean(text, variables.chain(self.index.names_among(CONSTANT)));
        let site = match (self.index.all.kind(self.item), self.place) {
            (HeaderKind::Constant, _) => Site::Constant,
            (_, Place::Ghost) => Site::Ghost,
            (_, Place::Code) => Site::Body,
            (HeaderKind::Lemma, _) if self.in_body => Site::Body,
            (HeaderKind::Lemma, _) => Site::Lemma,
            _ => Site::Other,
        };
        let is_callable = self.index.find_among(text, CALLABLE).is_some();
        self.fail_once(names::unknown_variable(*span, text, site, is_callable, suggestion))
    }

    /// A variable that is given a value of this type.
    pub(super) fn target_of(&mut self, name: &Name, given: Type) -> Option<VarId> {
        let id = self.target(name)?;
        let Variable { ty, span: declared, .. } = *self.module.variable(id);
        if ty == given {
            return Some(id);
        }
        self.fail(types::other_type(name.span, &name.text, declared, ty, given))
    }

    pub(super) fn target(&mut self, Name { text, span }: &Name) -> Option<VarId> {
        let Some(&binding) = self.scope.variables.get(text) else { return self.fail_silently() };
        let Variable { ty, span: declared, .. } = *self.module.variable(binding.id);
        let error = if binding.role == Role::Logical {
            names::logical_written(*span, text, declared)
        } else if self.place == Place::Ghost && binding.role != Role::Ghost {
            names::ghost_writes_real(*span, text, declared, binding.role == Role::Parameter)
        } else if binding.role != Role::Ghost && self.place != Place::Proof && !matches!(ty, Type::Int | Type::Bool) {
            types::not_writable(*span, text, declared, ty)
        } else {
            return Some(binding.id);
        };
        self.fail(error)
    }
}
