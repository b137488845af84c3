//! The claim whose bound is set against the exact value: a program's own, or a theorem's.

use crate::instance::{self, listed};
use crate::model::Model;
use cqsl_runtime::tree::{ItemId, ItemKind, Module, VarId, Variable};
use cqsl_runtime::{Error, Explorer, Mean, Untyped};

pub struct Subject<'a> {
    /// The position of its model in the file.
    pub index: usize,
    module: &'a Module,
    program: ItemId,
    theorem: Option<(ItemId, &'a [VarId])>,
}

impl<'a> Subject<'a> {
    /// The models have no errors. An error is a wrong call.
    pub fn choose(models: &'a [Model], flags: &instance::Arguments, theorem: Option<&str>) -> Result<Self, String> {
        let Some(wanted) = theorem else {
            let (index, program) = flags.choose(models)?;
            return Ok(Subject { index, module: &models[index].parsed.module, program, theorem: None });
        };
        let theorems = models.iter().enumerate().flat_map(|(index, model)| {
            let module = &model.parsed.module;
            module.item_ids().filter_map(move |id| match &module.item(id).kind {
                ItemKind::Theorem(theorem) if !flags.excludes(&module.item(theorem.program).name) => Some(Subject {
                    index,
                    module,
                    program: theorem.program,
                    theorem: Some((id, &theorem.claim.logical)),
                }),
                _ => None,
            })
        });
        let (mut named, others): (Vec<_>, Vec<_>) = theorems.partition(|subject| subject.name() == wanted);
        match (named.pop(), named.is_empty()) {
            (Some(only), true) => Ok(only),
            (Some(_), false) => Err(format!("there are several theorems named `{wanted}`; pick one with `--program`")),
            (None, _) => {
                Err(format!("there is no theorem `{wanted}`; there are {}", listed(others.iter().map(Subject::name))))
            }
        }
    }

    pub fn name(&self) -> &'a str {
        &self.module.item(self.theorem.map_or(self.program, |theorem| theorem.0)).name
    }

    pub fn variables(&self) -> Vec<&'a Variable> {
        instance::settable(self.module, self.program, self.of_theorem())
    }

    /// What explores the instance for the claim's `ensures`, and the claim's bound: that on its mean, if it has one.
    pub fn on(&self, flags: &instance::Arguments) -> Result<(Explorer<Untyped>, Result<Mean, Error>), String> {
        let (model, arguments) = flags.start(self.module, self.program, self.of_theorem())?;
        Ok(match self.theorem.map(|theorem| model.untyped_theorem(theorem.0, arguments)) {
            Some(theorem) if self.has_mean() => (model.explorer().theorem(&theorem), model.mean_bound_of(&theorem)),
            Some(theorem) => (model.explorer().theorem(&theorem), model.bound_of(&theorem).map(Mean::Finite)),
            None if self.has_mean() => (model.explorer(), model.mean_bound()),
            None => (model.explorer(), model.bound().map(Mean::Finite)),
        })
    }

    pub fn has_mean(&self) -> bool {
        match &self.module.item(self.theorem.map_or(self.program, |theorem| theorem.0)).kind {
            ItemKind::Theorem(theorem) => theorem.claim.mean.is_some(),
            ItemKind::Program(program) => program.claim.mean.is_some(),
            _ => false,
        }
    }

    pub fn is_total(&self) -> bool {
        self.module.is_total(self.program)
    }

    pub fn assumes_fairness(&self) -> bool {
        let kind = self.theorem.map(|theorem| &self.module.item(theorem.0).kind);
        matches!(kind, Some(ItemKind::Theorem(theorem)) if theorem.fair_termination.is_some())
    }

    fn of_theorem(&self) -> &'a [VarId] {
        self.theorem.map_or(&[], |theorem| theorem.1)
    }
}
