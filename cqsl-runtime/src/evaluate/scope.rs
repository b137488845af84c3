//! The values of variables, some of which move with a binder.

use super::linear::Linear;
use super::region::Regions;
use crate::semantics::state::{Stack, Value};
use crate::tree::{Expr, VarId};

#[derive(Clone, Default)]
pub(super) struct Scope {
    /// The values at the current samples.
    pub stack: Stack,
    moving: Vec<(VarId, Linear)>,
}

impl Scope {
    pub fn new(stack: &Stack) -> Scope {
        Scope { stack: stack.clone(), moving: Vec::new() }
    }

    pub fn with(&self, variable: VarId, term: Linear) -> Scope {
        let mut scope = self.clone();
        scope.set_term(variable, term);
        scope
    }

    pub fn set_value(&mut self, variable: VarId, value: Value) {
        self.moving.retain(|(other, _)| *other != variable);
        self.stack.set(variable, value);
    }

    pub fn set_term(&mut self, variable: VarId, term: Linear) {
        self.set_value(variable, Value::Int(term.value.clone()));
        if !term.is_constant() {
            self.moving.insert(self.moving.partition_point(|(other, _)| *other < variable), (variable, term));
        }
    }

    /// The variables that have never moved.
    pub fn fixed(&self) -> Stack {
        let mut stack = self.stack.clone();
        for (variable, _) in &self.moving {
            stack.unset(*variable);
        }
        stack
    }

    /// Whether a free variable of the expression still moves.
    pub fn moves_in(&self, expression: &Expr, regions: &Regions) -> bool {
        self.moving.iter().any(|(variable, term)| expression.free.contains(variable) && regions.moves(term))
    }

    /// Those variables, each with how it moves.
    pub fn moving_in(&self, expression: &Expr, regions: &Regions) -> Vec<(VarId, Linear)> {
        let moving =
            self.moving.iter().filter(|(variable, term)| expression.free.contains(variable) && regions.moves(term));
        moving.map(|(variable, term)| (*variable, regions.settle(term.clone()))).collect()
    }
}
