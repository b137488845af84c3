//! The functions of a final state that an exploration takes: the postexpectation, and the number whose mean is asked.

use super::explorer::Counted;
use super::mean::rate;
use crate::evaluate::Evaluator;
use crate::interface::{Application, Instance, Reader};
use crate::semantics::Configuration;
use crate::tree::{Expr, ExprKind, SpanId, Type, VarId};
use crate::{Error, ErrorKind, Heap, IntoReal, Stack, Variables};
use num_rational::BigRational;
use num_traits::Signed;
use std::sync::Arc;

pub(crate) type Closure = Arc<dyn Fn(&Instance, &Stack, &Heap) -> BigRational + Send + Sync>;

/// A postexpectation as the user gave it.
#[derive(Clone)]
pub(crate) enum Given {
    /// The `ensures ** resource` of a theorem, or else of the program.
    Claim(Option<Application>),
    Expression(Expr),
    Closure(Closure),
}

impl Given {
    /// A function of the generated struct of variables and the heap.
    pub fn closure<V: Variables, R: IntoReal>(value: impl Fn(&V, &Heap) -> R + Send + Sync + 'static) -> Given {
        Given::Closure(Arc::new(move |instance: &Instance, stack: &Stack, heap: &Heap| {
            value(&V::read(&mut Reader::new(instance, stack)), heap).into_real()
        }))
    }
}

/// A postexpectation that has a value for each variable that it needs.
#[derive(Clone)]
pub(super) struct Post {
    instance: Instance,
    /// At the start, with the logical variables.
    stack: Stack,
    body: Body,
}

#[derive(Clone)]
enum Body {
    Expression(Expr),
    Closure(Closure),
}

impl Post {
    pub fn new(instance: &Instance, given: &Given) -> Result<Post, Error> {
        let (claim, stack) = instance.claim(if let Given::Claim(theorem) = given { theorem.as_ref() } else { None })?;
        let body = match given {
            Given::Claim(_) => Body::Expression(Instance::with_resource(claim.ensures.as_ref(), claim)),
            Given::Expression(expression) => Body::Expression(expression.clone()),
            Given::Closure(closure) => Body::Closure(closure.clone()),
        };
        if let Body::Expression(expression) = &body {
            instance.require(&expression.free, &stack)?;
        }
        Ok(Post { instance: instance.clone(), stack, body })
    }

    pub fn of_mean(instance: &Instance, counted: &Counted) -> Result<Post, Error> {
        let name = match counted {
            Counted::Given(given) => return Post::new(instance, given),
            Counted::Variable(name) => name,
            Counted::Claimed(theorem, number) => {
                let stack = instance.claim(theorem.as_ref())?.1;
                instance.require(&number.free, &stack)?;
                return Ok(Post { instance: instance.clone(), stack, body: Body::Expression(number.clone()) });
            }
        };
        let is_named =
            |id: &&VarId| matches!(instance.code.module.variable(**id), it if it.name == *name && it.ty == Type::Int);
        let missing = || Error::new(ErrorKind::Argument, format!("the program has no `int` variable `{name}`"));
        let variable = instance.variables.iter().find(is_named).ok_or_else(missing)?;
        Post::new(instance, &Given::Expression(Expr::new(ExprKind::Variable(*variable), Type::Int, SpanId::default())))
    }

    /// The variables of which the value is a constant multiple plus something else, each with that constant, if it is
    /// not negative.
    pub fn rates(&self) -> Vec<(VarId, BigRational)> {
        let Body::Expression(expression) = &self.body else { return Vec::new() };
        let rates = self.variables().into_iter().filter_map(|variable| Some((variable, rate(expression, variable)?)));
        rates.filter(|(_, rate)| !rate.is_negative()).collect()
    }

    /// The parameters and locals on which the value may depend.
    pub fn variables(&self) -> Vec<VarId> {
        let is_read = |variable: &VarId| match &self.body {
            Body::Expression(expression) => expression.free.contains(variable),
            Body::Closure(_) => true,
        };
        self.instance.variables.iter().copied().filter(is_read).collect()
    }

    /// Whether the value may depend on the heap.
    pub fn reads_heap(&self) -> bool {
        match &self.body {
            Body::Expression(expression) => expression.spatial,
            Body::Closure(_) => true,
        }
    }

    pub fn at(&self, end: &Configuration) -> Result<BigRational, Error> {
        self.value(end.stack(), end.heap())
    }

    /// The value on a final state, which lies in 0..=1.
    pub fn value(&self, variables: &Stack, heap: &Heap) -> Result<BigRational, Error> {
        let is_valid = |value: &BigRational| !value.is_negative() && value.numer() <= value.denom();
        self.checked(variables, heap, is_valid, ["the postexpectation", "lie in 0..=1"])
    }

    /// The value on a final state, which is not negative.
    pub fn amount(&self, variables: &Stack, heap: &Heap) -> Result<BigRational, Error> {
        self.checked(
            variables,
            heap,
            |value| !value.is_negative(),
            ["the number whose mean is asked", "not be negative"],
        )
    }

    fn checked(
        &self,
        variables: &Stack,
        heap: &Heap,
        is_valid: impl Fn(&BigRational) -> bool,
        [name, demand]: [&str; 2],
    ) -> Result<BigRational, Error> {
        let (module, mut stack) = (&self.instance.code.module, self.stack.clone());
        for (variable, value) in variables.iter() {
            stack.set(variable, value.clone());
        }
        let value = match &self.body {
            Body::Expression(expression) => Evaluator::new(module).expectation(expression, &stack, heap)?,
            Body::Closure(closure) => closure(&self.instance, &stack, heap),
        };
        if is_valid(&value) {
            return Ok(value);
        }
        let describe = |id: VarId| Some(format!("{} = {}", module.variable(id).name, stack.get(id)?));
        let values: Vec<String> = self.variables().into_iter().filter_map(describe).collect();
        let values = if values.is_empty() { String::new() } else { format!(" with {}", values.join(", ")) };
        let message = format!("{name} is {value} in a final state{values}, but it must {demand}");
        Err(Error::new(ErrorKind::Postexpectation, message))
    }
}
