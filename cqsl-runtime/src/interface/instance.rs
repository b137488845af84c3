//! A program with an initial state, apart from its Rust types.

use super::{Checked, Mark, argument::admit};
use crate::evaluate::Evaluator;
use crate::semantics::{Code, Configuration};
use crate::tree::print;
use crate::tree::{self, Expr, ExprKind, ItemId, ItemKind, Module, Program, SpanId, Type, VarId};
use crate::{Error, ErrorKind, Heap, Mean, Stack, Value};
use num_rational::BigRational;
use num_traits::{One, Zero};
use std::{fmt, sync::Arc};

const DEFAULT_STEP_LIMIT: u64 = 1_000_000;
const DEFAULT_TRACE_LIMIT: usize = 10_000;

/// Bad input is kept as it is given and reported by the first call that can fail, so that building a model never does.
#[derive(Clone)]
pub(crate) struct Instance {
    pub checked: Arc<Checked>,
    pub item: ItemId,
    pub code: Arc<Code>,
    /// The parameters, then the locals that have a name.
    pub variables: Arc<[VarId]>,
    /// Of the parameters and the logical variables.
    pub values: Stack,
    pub unknown_name: Option<Error>,
    pub heap: Result<Arc<Heap>, Error>,
    pub step_limit: u64,
    pub trace_limit: usize,
    /// What the struct of variables gives these, to tell whether a closure reads them.
    pub marks: Vec<(VarId, Arc<Mark>)>,
}

/// A theorem, with values for its logical variables.
#[derive(Clone)]
pub(crate) struct Application {
    pub checked: Arc<Checked>,
    pub item: ItemId,
    pub arguments: Vec<Value>,
}

impl Instance {
    pub fn new(checked: Arc<Checked>, item: ItemId, arguments: Vec<Value>) -> Instance {
        let program = find_program(&checked.module, item).ok();
        let (parameters, body) = program.map_or((&[][..], &[][..]), |program| (&program.parameters, &program.body));
        Instance {
            code: Arc::new(Code::new(checked.module.clone(), body)),
            variables: program.iter().flat_map(|it| it.named_variables(&checked.module)).collect(),
            values: parameters.iter().copied().zip(arguments).collect(),
            unknown_name: None,
            heap: Ok(Arc::default()),
            step_limit: DEFAULT_STEP_LIMIT,
            trace_limit: DEFAULT_TRACE_LIMIT,
            marks: Vec::new(),
            checked,
            item,
        }
    }

    fn module(&self) -> &Module {
        &self.checked.module
    }

    pub fn program(&self) -> Result<&Program, Error> {
        find_program(self.module(), self.item)
    }

    pub fn find(&self, among: &[VarId], name: &str) -> Option<VarId> {
        among.iter().copied().find(|variable| self.module().variable(*variable).name == name)
    }

    /// Gives a value to a logical variable or a parameter.
    pub fn give(&mut self, name: &str, value: Value) {
        let Ok(program) = self.program() else { return };
        let variables = [&program.parameters[..], &program.claim.logical].concat();
        if let Some(variable) = self.find(&variables, name) {
            self.values.set(variable, value);
            return;
        }
        let known: Vec<String> = variables.iter().map(|id| format!("`{}`", self.module().variable(*id).name)).collect();
        let message = format!(
            "`{}` has no parameter or logical variable `{name}`; it has {}",
            self.module().item(self.item).name,
            if known.is_empty() { "none".into() } else { known.join(", ") }
        );
        self.unknown_name.get_or_insert(Error::new(ErrorKind::Argument, message));
    }

    /// The parameters, locals and given logical variables at the start, checked against their types and `where`.
    fn stack(&self) -> Result<Stack, Error> {
        let program = self.program()?;
        self.unknown_name.clone().map_or(Ok(()), Err)?;
        let initial = |local: &VarId| (*local, Value::initial(self.module().variable(*local).ty));
        let mut stack: Stack = program.locals.iter().map(initial).collect();
        for (variable, value) in self.values.iter() {
            stack.set(variable, admit(self.module().variable(variable), value.clone())?);
        }
        self.require(&program.parameters, &stack)?;
        self.check_condition(self.item, &program.claim, &stack)?;
        Ok(stack)
    }

    pub fn start(&self) -> Result<Configuration, Error> {
        let stack = self.stack()?;
        let logical = &self.program()?.claim.logical;
        let own = stack.iter().filter(|(variable, _)| !logical.contains(variable));
        let stack = own.map(|(variable, value)| (variable, value.clone())).collect();
        Ok(self.code.start(stack, Heap::clone(&*self.heap.clone()?)))
    }

    /// The value of `requires ** resource` on the initial state.
    pub fn bound(&self, theorem: Option<&Application>) -> Result<BigRational, Error> {
        if theorem.is_none() && !self.program()?.has_claim() {
            let name = &self.module().item(self.item).name;
            let message = format!("`{name}` has neither `requires` nor `ensures`, so it has no bound");
            return Err(Error::new(ErrorKind::NoClaim, message));
        }
        let (claim, stack) = self.claim(theorem)?;
        self.require(claim.condition.as_ref().map_or(&[], |condition| &condition.free), &stack)?;
        self.evaluate(claim.requires.as_ref(), claim, &stack, &*self.heap.clone()?)
    }

    /// The `B` of `mean e <= B` on the initial state, or no finite number where the claim does not apply.
    pub fn mean_bound(&self, theorem: Option<&Application>) -> Result<Mean, Error> {
        let (claim, stack) = self.claim(theorem)?;
        let Some(tree::Mean { bound, .. }) = &claim.mean else {
            let name = self.checked.name(theorem.map_or(self.item, |theorem| theorem.item));
            return Err(Error::new(ErrorKind::NoClaim, format!("`{name}` has no `mean`, so it has no bound on one")));
        };
        if self.bound(theorem)?.is_zero() {
            return Ok(Mean::Infinite);
        }
        self.require(&bound.free, &stack)?;
        Ok(Mean::Finite(Evaluator::new(self.module()).expectation(bound, &stack, &Heap::new())?))
    }

    /// The `e` of `mean e <= B`, if the claim has one.
    pub fn claimed_number(&self, theorem: Option<&Application>) -> Option<Expr> {
        Some(self.claim(theorem).ok()?.0.mean.as_ref()?.value.clone())
    }

    /// The value of `ensures ** resource` on a final state.
    pub fn postexpectation(&self, theorem: Option<&Application>, end: &Configuration) -> Result<BigRational, Error> {
        let (claim, mut stack) = self.claim(theorem)?;
        for (variable, value) in end.stack().iter() {
            stack.set(variable, value.clone());
        }
        self.evaluate(claim.ensures.as_ref(), claim, &stack, end.heap())
    }

    /// The claim of the theorem, or else of the program, and the initial stack with its logical variables.
    pub fn claim(&self, theorem: Option<&Application>) -> Result<(&tree::Claim, Stack), Error> {
        let mut stack = self.stack()?;
        let Some(application) = theorem else { return Ok((&self.program()?.claim, stack)) };
        let Some(ItemKind::Theorem(theorem)) = self.checked.item(application.item).map(|item| &item.kind) else {
            return Err(unavailable());
        };
        for (variable, value) in theorem.claim.logical.iter().zip(&application.arguments) {
            stack.set(*variable, admit(self.module().variable(*variable), value.clone())?);
        }
        self.check_condition(application.item, &theorem.claim, &stack)?;
        Ok((&theorem.claim, stack))
    }

    fn evaluate(
        &self,
        side: Option<&Expr>,
        claim: &tree::Claim,
        stack: &Stack,
        heap: &Heap,
    ) -> Result<BigRational, Error> {
        let whole = Instance::with_resource(side, claim);
        self.require(&whole.free, stack)?;
        Ok(Evaluator::new(self.module()).expectation(&whole, stack, heap)?)
    }

    /// `side ** resource`
    pub fn with_resource(side: Option<&Expr>, claim: &tree::Claim) -> Expr {
        let one = || Expr::new(ExprKind::Number(One::one()), Type::Int, SpanId::default());
        let side = side.cloned().unwrap_or_else(one);
        match &claim.resource {
            Some(resource) => Expr::new(ExprKind::Separate(side, resource.clone()), Type::Real, resource.span),
            None => side,
        }
    }

    pub fn require(&self, variables: &[VarId], stack: &Stack) -> Result<(), Error> {
        let Some(missing) = variables.iter().find(|variable| stack.get(**variable).is_none()) else { return Ok(()) };
        let role = if self.variables.contains(missing) { "parameter" } else { "logical variable" };
        let message = format!("the {role} `{}` has not been given a value", self.module().variable(*missing).name);
        Err(Error::new(ErrorKind::MissingValue, message))
    }

    /// Checks each conjunct of a `where` whose variables have values: a run needs no logical variables.
    fn check_condition(&self, item: ItemId, claim: &tree::Claim, stack: &Stack) -> Result<(), Error> {
        let module = self.module();
        let mut conjuncts: Vec<&Expr> = claim.condition.iter().collect();
        while let Some(conjunct) = conjuncts.pop() {
            if let ExprKind::And(left, right) = &conjunct.kind {
                conjuncts.extend([right, left]);
                continue;
            }
            let describe = |id: &VarId| Some(format!("{} = {}", module.variable(*id).name, stack.get(*id)?));
            let Some(values) = conjunct.free.iter().map(describe).collect::<Option<Vec<_>>>() else { continue };
            if Evaluator::new(module).value(conjunct, stack)? != Value::Bool(true) {
                let (name, text) = (&module.item(item).name, print::expression(module, conjunct));
                let values = if values.is_empty() { String::new() } else { format!(" for {}", values.join(", ")) };
                let message = format!("the `where` of `{name}` needs `{text}`, which is false{values}");
                return Err(Error::new(ErrorKind::Condition, message));
            }
        }
        Ok(())
    }
}

fn find_program(module: &Module, item: ItemId) -> Result<&Program, Error> {
    match module.items.get(item.0 as usize).map(|item| &item.kind) {
        Some(ItemKind::Program(program)) => Ok(program),
        _ => Err(unavailable()),
    }
}

fn unavailable() -> Error {
    Error::new(ErrorKind::Argument, "the item has errors, or is of another kind")
}

impl fmt::Debug for Instance {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct(self.checked.name(self.item));
        for (variable, value) in self.values.iter() {
            fields.field(&self.module().variable(variable).name, &format_args!("{value}"));
        }
        fields.field("heap", &self.heap).finish_non_exhaustive()
    }
}

impl fmt::Debug for Application {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_tuple(self.checked.name(self.item));
        for value in &self.arguments {
            fields.field(&format_args!("{value}"));
        }
        fields.finish()
    }
}
