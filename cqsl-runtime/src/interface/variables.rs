//! Reading a stack into the struct that is generated for a program.

use super::{Instance, Mark};
use crate::tree::{Module, VarId};
use crate::{Array, Int, Set, Stack, Value};
use num_rational::BigRational;
use std::sync::Arc;

/// The parameters and locals of a program, as a struct. `chpgcl!` generates one for each program, under its name.
pub trait Variables {
    #[doc(hidden)]
    fn read(reader: &mut Reader<'_>) -> Self;
}

/// Gives the parameters and then the locals, one by one.
#[doc(hidden)]
#[derive(Debug)]
pub struct Reader<'a> {
    module: &'a Module,
    variables: std::slice::Iter<'a, VarId>,
    stack: &'a Stack,
    marks: &'a [(VarId, Arc<Mark>)],
}

macro_rules! readers {
    ($($name:ident: $variant:ident => $type:ty),*) => {$(
        pub fn $name(&mut self) -> $type {
            match self.variables.next().and_then(|variable| self.stack.get(*variable)) {
                Some(Value::$variant(value)) => value.to_owned().into(),
                _ => Default::default(),
            }
        }
    )*};
}

impl<'a> Reader<'a> {
    pub(crate) fn new(instance: &'a Instance, stack: &'a Stack) -> Self {
        Reader { module: &instance.code.module, variables: instance.variables.iter(), stack, marks: &instance.marks }
    }

    pub fn int(&mut self) -> Int {
        let variable = self.variables.next();
        let Some(Value::Int(value)) = variable.and_then(|it| self.stack.get(*it)) else { return Int::default() };
        Int::marked(value.clone(), self.marks.iter().find(|it| Some(&it.0) == variable).map(|it| &*it.1))
    }

    readers!(real: Real => BigRational, bool: Bool => bool, set: Set => Set, array: Array => Array);
}

/// The names and values of the parameters and then the locals, for a program that is known only at run time.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Untyped(pub Vec<(String, Value)>);

impl Variables for Untyped {
    fn read(reader: &mut Reader<'_>) -> Untyped {
        let Reader { module, variables, stack, marks } = reader;
        // A `Value` cannot tell whether it is read.
        marks.iter().for_each(|(_, mark)| Mark::note_read(mark.number()));
        let named = variables.filter_map(|id| Some((module.variable(*id).name.clone(), stack.get(*id)?.clone())));
        Untyped(named.collect())
    }
}
