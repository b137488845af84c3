//! A function of the final state, evaluated once for each final state that it can tell apart.

use super::{runner::Runner, statistics::Sum};
use crate::explore::post::{Closure, Given};
use crate::interface::{Application, Instance};
use crate::machine::{Program, Word};
use crate::{Error, ErrorKind, Heap, Stack, evaluate::Evaluator, tree::Expr};
use num_rational::BigRational;
use num_traits::Signed;
use rustc_hash::FxHashMap;

/// The memory that one worker's final states may take, roughly.
const MAX_BYTES: usize = 64 << 20;

/// What is summed over the runs that end. Each has its place in the arrays of a simulation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Summand {
    Postexpectation,
    Number,
    /// Of that number.
    Square,
}

pub(super) struct Post {
    summand: Summand,
    body: Body,
}

enum Body {
    /// With the values of the logical variables.
    Expression(Expr, Stack),
    Closure(Closure),
}

impl Post {
    /// An expression may name the logical variables of the `theorem`.
    pub fn new(
        instance: &Instance,
        given: &Given,
        theorem: Option<&Application>,
        summand: Summand,
    ) -> Result<Post, Error> {
        let (claim, stack) = instance.claim(theorem)?;
        let expression = match given {
            Given::Closure(closure) => return Ok(Post { summand, body: Body::Closure(closure.clone()) }),
            Given::Expression(expression) => expression.clone(),
            Given::Claim(_) => Instance::with_resource(claim.ensures.as_ref(), claim),
        };
        instance.require(&expression.free, &stack)?;
        Ok(Post { summand, body: Body::Expression(expression, stack) })
    }

    pub fn value(&self, instance: &Instance, end: &Stack, heap: &Heap) -> Result<BigRational, Error> {
        let value = match &self.body {
            Body::Closure(closure) => closure(instance, end, heap),
            Body::Expression(expression, stack) => {
                let mut stack = stack.clone();
                for (variable, value) in end.iter() {
                    stack.set(variable, value.clone());
                }
                Evaluator::new(&instance.code.module).expectation(expression, &stack, heap)?
            }
        };
        let demand = match self.summand {
            Summand::Postexpectation if value.is_negative() || value.numer() > value.denom() => {
                "a postexpectation must lie in 0..=1"
            }
            Summand::Number if value.is_negative() => "a number whose mean is asked must not be negative",
            Summand::Square => return Ok(value.pow(2)),
            _ => return Ok(value),
        };
        Err(Error::new(ErrorKind::Postexpectation, format!("{demand}, but this one came to {value}")))
    }
}

/// The final states of one runner, as far as the postexpectation reads them, with their values and how often they came.
pub(super) struct Endings<'a> {
    post: &'a Post,
    slots: Vec<usize>,
    reads_heap: bool,
    key: Vec<Word>,
    seen: FxHashMap<Box<[Word]>, (BigRational, u64)>,
    bytes: usize,
}

impl<'a> Endings<'a> {
    pub fn new(post: &'a Post, program: &Program) -> Endings<'a> {
        let (slots, reads_heap) = match &post.body {
            Body::Closure(_) => (program.layout.variable_slots().collect(), true),
            Body::Expression(expression, _) => {
                let slots = expression.free.iter().filter_map(|variable| program.layout.variable_slot(*variable));
                (slots.collect(), expression.spatial)
            }
        };
        Endings { post, slots, reads_heap, key: Vec::new(), seen: FxHashMap::default(), bytes: 0 }
    }

    pub fn add(&mut self, instance: &Instance, runner: &Runner<'_>, sum: &mut Sum) -> Result<(), Error> {
        let Runner { program, machine, state, .. } = runner;
        self.key.clear();
        self.key.extend(self.slots.iter().map(|slot| state[*slot]));
        if self.reads_heap {
            self.key.extend(&state[program.layout.first_cell()..]);
        }
        if let Some((_, count)) = self.seen.get_mut(&self.key[..]) {
            *count += 1;
            return Ok(());
        }
        let heap = if self.reads_heap { machine.heap(program, state) } else { Heap::new() };
        let value = self.post.value(instance, &machine.stack(program, state), &heap)?;
        if self.bytes > MAX_BYTES {
            self.drain_into(sum);
        }
        self.bytes += 192 + 8 * self.key.len() + (value.denom().bits().max(value.numer().bits()) / 4) as usize;
        self.seen.insert(self.key[..].into(), (value, 1));
        Ok(())
    }

    pub fn drain_into(&mut self, sum: &mut Sum) {
        self.seen.drain().for_each(|(_, (value, count))| sum.add(&value, count));
        self.bytes = 0;
    }
}
