//! Lowers a call as its callee's code, and as what its claim says.

use super::flow::{Operation, Point};
use super::lower::{ABORT, Context, Lowering, conditions};
use super::terms::{self, all, substitute};
use cqsl_kernel::rules::build::zero_of;
use cqsl_runtime::tree::{Call, Expr, Module, Program, Statement, StatementKind, VarId, written};

/// A recursion is followed this deep, while the flow is short of this size.
const MOST_CALLS: usize = 10;
const MOST_OPERATIONS_OF_RECURSION: usize = 600;

/// The target and the number of cells, if the callee does nothing but give back a new block.
pub(super) fn allocation(module: &Module, call: &Call) -> Option<(VarId, usize)> {
    let callee = module.program(call.callee).filter(|it| !it.has_claim())?;
    let [Statement { kind: StatementKind::New { target, values }, .. }] = &callee.body[..] else { return None };
    (callee.results == [*target] && callee.locals == [*target]).then_some((*call.targets.first()?, values.len()))
}

impl<'m> Lowering<'m> {
    pub(super) fn call(
        &mut self,
        call: &Call,
        arguments: Vec<Expr>,
        targets: &[VarId],
        next: Point,
        context: &Context<'m>,
    ) -> Option<Point> {
        let callee = self.module.program(call.callee)?;
        let (writes, changing) = (written(&callee.body), written(&self.flow.program.body));
        let (mut names, mut bindings, inputs) = (Vec::new(), Vec::new(), self.flow.inputs());
        for (&parameter, argument) in callee.parameters.iter().zip(arguments) {
            // Such an argument stays recognisable as an address or as odds.
            let is_plain =
                |id: &VarId| inputs.contains(id) && !changing.contains_key(id) || self.flow.cells.bases().contains(id);
            if !writes.contains_key(&parameter) && !argument.loads() && argument.free.iter().all(is_plain) {
                names.push((parameter, argument));
            } else {
                let (copy, name) = self.temporary(terms::variable(self.module, parameter).ty);
                names.push((parameter, name));
                bindings.push((copy, argument));
            }
        }
        // The cells are known by the variable that the caller keeps them in.
        let allocated = allocation(self.module, call).and(callee.results.first().zip(targets.first()));
        names.extend(allocated.map(|(result, target)| (*result, self.flow.variable(*target))));
        for &local in writes.keys().filter(|_| allocated.is_none()).filter(|local| !callee.parameters.contains(local)) {
            let (copy, name) = self.temporary(self.module.variable(local).ty);
            names.push((local, name));
            bindings.push((copy, zero_of(self.module, local, Default::default())));
        }
        let mut inner = Context { names, depth: context.depth + 1, in_step: true, ..context.clone() };
        let results = callee.results.iter().map(|result| self.seen(&terms::variable(self.module, *result), &inner));
        let returned = self.assign(targets.iter().copied().zip(results).collect::<Vec<_>>(), next);
        let returned = if callee.has_claim() { self.ensured(callee, &inner, returned) } else { returned };
        inner.exits = [returned; 3];
        let is_cut_off =
            callee.recursive && (inner.depth > MOST_CALLS || self.flow.operations.len() > MOST_OPERATIONS_OF_RECURSION);
        let mut code =
            if is_cut_off { self.push(Operation::Unknown) } else { self.block(&callee.body, returned, &inner)? };
        if callee.has_claim() {
            let has_cells = callee
                .claim
                .requires
                .as_ref()
                .is_some_and(|it| !super::cells::points_to(&super::cells::expanded(self.module, it)).is_empty());
            let cells = self.flow.cells.single.iter().filter(|_| has_cells).map(|cell| cell.variable);
            let changed: Vec<VarId> = writes.keys().map(|write| self.target(*write, &inner)).chain(cells).collect();
            let anything = changed.into_iter().map(|id| (id, self.temporary(self.flow.ty(id)).1)).collect();
            let claim = self.assign(anything, returned);
            code = self.push(Operation::Claimed { code, claim });
        }
        Some(self.assign(bindings, code))
    }

    /// A proof gives no credit for a run that leaves the callee without its `ensures`.
    fn ensured(&mut self, callee: &Program, inner: &Context<'m>, returned: Point) -> Point {
        let Some(ensures) = &callee.claim.ensures else { return returned };
        let ensures = substitute(&super::cells::expanded(self.module, ensures), &inner.names);
        let mut known = conditions(&self.flow.cells.value_of(&self.flow.module, &ensures));
        known.retain(|it| !it.loads() && !it.free.iter().any(|named| callee.claim.logical.contains(named)));
        self.test(&all(&known), [returned, ABORT])
    }
}
