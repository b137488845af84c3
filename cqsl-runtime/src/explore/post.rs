//! The functions of a final state that an exploration takes: the postexpectation, and the number whose mean is asked.

use super::build::Counting;
use super::explorer::{Counted, Settings};
use super::mean::rate;
use super::signs::Signs;
use super::watched::Watch;
use crate::evaluate::Evaluator;
use crate::interface::{Application, Instance, Reader};
use crate::tree::{Expr, ExprKind, SpanId, Type, VarId};
use crate::{Error, ErrorKind, Heap, IntoReal, Stack, Variables};
use num_rational::BigRational;
use num_traits::{One, Signed};
use std::panic::{self, AssertUnwindSafe};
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
    reading: Reading,
    watch: Watch,
    /// Why this is 1 in place of the claim's postexpectation.
    pub missing: Option<Error>,
    /// The counters that a closure has kept in the states.
    pub kept: Vec<VarId>,
}

/// How the number whose mean is asked becomes gains and amounts: see `signed`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reading {
    /// As `Stored`, but a negative number is an error.
    Unsigned,
    /// Its counters stay in the states, unless they only rise.
    Stored,
    /// It is an error if a counter lowers it.
    Rising,
    /// The same, for its negation.
    Falling,
    /// Without what the counters take away.
    Rises,
    /// Only that.
    Falls,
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
        Ok(Post::with(instance, stack, body))
    }

    fn with(instance: &Instance, stack: Stack, body: Body) -> Post {
        let (instance, reading, watch) = (instance.clone(), Reading::Unsigned, Watch::default());
        Post { instance, stack, body, reading, watch, missing: None, kept: Vec::new() }
    }

    /// A mean does not need the logical variables of the claim's postexpectation, which is then left out.
    pub fn of_settings(settings: &Settings) -> Result<Post, Error> {
        match Post::new(&settings.instance, &settings.post) {
            Err(error)
                if error.kind() == ErrorKind::MissingValue
                    && settings.mean.is_some()
                    && matches!(settings.post, Given::Claim(None)) =>
            {
                let one = Expr::new(ExprKind::Number(One::one()), Type::Int, SpanId::default());
                Ok(Post { missing: Some(error), ..Post::new(&settings.instance, &Given::Expression(one))? })
            }
            post => post,
        }
    }

    pub fn watched(mut self, watch: &Watch) -> Post {
        self.instance.marks = watch.marks.clone();
        Post { watch: watch.clone(), ..self }
    }

    pub fn of_mean(settings: &Settings, counted: &Counted) -> Result<Post, Error> {
        Ok(Post { reading: settings.reading, ..Post::of_number(&settings.instance, counted)?.watched(&settings.watch) })
    }

    fn of_number(instance: &Instance, counted: &Counted) -> Result<Post, Error> {
        let name = match counted {
            Counted::Given(given) => return Post::new(instance, given),
            Counted::Variable(name) => name,
            Counted::Claimed(theorem, number) => {
                let stack = instance.claim(theorem.as_ref())?.1;
                instance.require(&number.free, &stack)?;
                return Ok(Post::with(instance, stack, Body::Expression(number.clone())));
            }
        };
        let is_named =
            |id: &&VarId| matches!(instance.code.module.variable(**id), it if it.name == *name && it.ty == Type::Int);
        let missing = || Error::new(ErrorKind::Argument, format!("the program has no `int` variable `{name}`"));
        let variable = instance.variables.iter().find(is_named).ok_or_else(missing)?;
        Post::new(instance, &Given::Expression(Expr::new(ExprKind::Variable(*variable), Type::Int, SpanId::default())))
    }

    /// The variables of which the value is a constant multiple plus something else, each with that constant.
    pub fn rates(&self) -> Vec<(VarId, BigRational)> {
        let Body::Expression(expression) = &self.body else { return Vec::new() };
        let rates = self.variables().into_iter().filter_map(|variable| Some((variable, rate(expression, variable)?)));
        match self.reading {
            Reading::Unsigned | Reading::Stored => rates.filter(|(_, rate)| !rate.is_negative()).collect(),
            Reading::Rising | Reading::Rises => rates.collect(),
            Reading::Falling | Reading::Falls => rates.map(|(variable, rate)| (variable, -rate)).collect(),
        }
    }

    pub fn counting(&self) -> Counting {
        match self.reading {
            Reading::Unsigned | Reading::Stored => Counting::IfRising,
            Reading::Rising | Reading::Falling => Counting::Rising,
            Reading::Rises | Reading::Falls => Counting::Rises,
        }
    }

    /// Those that the number, as it is read, can have in any state.
    pub fn signs(&self) -> Signs {
        let (Body::Expression(number), Ok(program)) = (&self.body, self.instance.program()) else { return Signs::ANY };
        let signs = Signs::of(number, &self.instance.code.module, &program.body, &self.stack);
        if matches!(self.reading, Reading::Falling | Reading::Falls) { signs.negated() } else { signs }
    }

    /// The parameters and locals on which the value may depend.
    pub fn variables(&self) -> Vec<VarId> {
        let is_read = |variable: &VarId| match &self.body {
            Body::Expression(expression) => expression.free.contains(variable),
            Body::Closure(_) => !self.watch.is_hidden(*variable),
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

    /// The value on a final state, which lies in 0..=1.
    pub fn value(&self, variables: &Stack, heap: &Heap) -> Result<BigRational, Error> {
        let is_valid = |value: &BigRational| !value.is_negative() && value.numer() <= value.denom();
        self.checked(variables, heap, is_valid, ["the postexpectation", "lie in 0..=1"])
    }

    /// The value on a final state, as it is read.
    pub fn amount(&self, variables: &Stack, heap: &Heap) -> Result<BigRational, Error> {
        let is_valid = |value: &BigRational| self.reading != Reading::Unsigned || !value.is_negative();
        let demand = match self.body {
            Body::Closure(_) => "not be negative, unless it is a variable given to `mean_of`",
            Body::Expression(_) => "not be negative for an export",
        };
        let value = self.checked(variables, heap, is_valid, ["the number whose mean is asked", demand])?;
        Ok(match self.reading {
            Reading::Falling => -value,
            Reading::Falls => BigRational::default(),
            _ => value,
        })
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
            Body::Closure(closure) => {
                // A false value for a counter may make it panic.
                let value = panic::catch_unwind(AssertUnwindSafe(|| closure(&self.instance, &stack, heap)));
                if self.watch.is_broken() {
                    return Err(Error::new(ErrorKind::Argument, "the closure reads a counter that was left out"));
                }
                value.unwrap_or_else(|panic| panic::resume_unwind(panic))
            }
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
