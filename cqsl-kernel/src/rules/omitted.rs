//! The logical variables that a call leaves out.

use super::build::{arithmetic, variable};
use super::calls::Bindings;
use super::sharing::Shared;
use super::{Rules, errors};
use cqsl_runtime::tree::written;
use cqsl_runtime::tree::{Arithmetic, Claim, Expr, SpanId, Type, VarId};

/// A logical variable whose value is the prover's to find: `variable` is `near + unknown`.
pub(super) struct Omitted {
    pub variable: VarId,
    pub unknown: VarId,
    pub value: Expr,
}

impl Rules<'_> {
    /// Binds the logical variables that have no value yet. Any guess is sound.
    pub(super) fn omitted(
        &mut self,
        claim: &Claim,
        resource: &Expr,
        bindings: &mut Bindings,
        shared: &Shared,
        span: SpanId,
    ) -> Vec<Omitted> {
        let mut omitted = Vec::new();
        for &logical in claim
            .logical
            .iter()
            .filter(|logical| bindings.iter().all(|binding| binding.0 != **logical))
            .collect::<Vec<_>>()
        {
            let (declared, namesake) = (self.module.variable(logical), self.namesake(logical, span));
            let namesake = namesake.filter(|found| !shared.foreign.contains_key(&found.free[0]));
            let is_searched = declared.ty == Type::Int && !resource.free.contains(&logical);
            let value = match namesake {
                _ if is_searched => {
                    let (unknown, offset) = self.auxiliary(&declared.name, Type::Int, span);
                    let (variable, named) = if namesake.is_some() {
                        self.auxiliary(&declared.name, Type::Int, span)
                    } else {
                        (unknown, offset.clone())
                    };
                    let value = namesake.map_or(offset.clone(), |near| arithmetic(&near, Arithmetic::Add, &offset));
                    omitted.push(Omitted { variable, unknown, value });
                    named
                }
                Some(namesake) => namesake,
                None => {
                    self.reject(errors::no_logical_value(span, declared));
                    self.auxiliary(&declared.name, declared.ty, span).1
                }
            };
            bindings.push((logical, value));
        }
        omitted
    }

    /// The caller's variable of the same name, if its type fits.
    fn namesake(&self, logical: VarId, span: SpanId) -> Option<Expr> {
        let (wanted, caller) = (self.module.variable(logical), self.module.program(self.scope.owner)?);
        let writes = written(&caller.body);
        let mut own = caller.parameters.iter().chain(writes.keys()).chain(&caller.claim.logical);
        let found = variable(self.module, *own.find(|own| self.module.variable(**own).name == wanted.name)?, span);
        let is_number = matches!(wanted.ty, Type::Real | Type::Prob) && matches!(found.ty, Type::Int | Type::Real);
        (is_number || found.ty == wanted.ty).then_some(found)
    }
}
