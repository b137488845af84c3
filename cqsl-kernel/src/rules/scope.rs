//! What the rules know of the place at which they work. An inner place gets a changed copy.

use super::{Passage, Route};
use cqsl_runtime::tree::{Expr, ItemId, SpanId, VarId};
use cqsl_runtime::{Stack, Value};
use num_bigint::BigInt;

#[derive(Clone)]
pub(super) struct Scope {
    /// The `uses`, the `where`, and the conditions around this place.
    pub assumptions: Vec<Expr>,
    /// The values that some variables are guessed to have, for unrolling loops.
    pub constants: Stack,
    /// The item whose code this is, and through how many inlined calls it is reached.
    pub owner: ItemId,
    pub depth: u32,
    /// What the `decreases` of the program was when it was called.
    pub measure_on_entry: Option<Expr>,
    /// Whether the code has its rule applied once more, for k-induction. That it ends is then owed already.
    pub is_repeated: bool,
    pub is_outlined: bool,
    pub route: Route,
}

impl Scope {
    pub fn of(owner: ItemId) -> Scope {
        let (assumptions, constants, measure_on_entry, route) = Default::default();
        Scope {
            assumptions,
            constants,
            owner,
            depth: 0,
            measure_on_entry,
            is_repeated: false,
            is_outlined: true,
            route,
        }
    }

    pub fn assuming(&self, conditions: &[Expr]) -> Scope {
        Scope { assumptions: [&self.assumptions[..], conditions].concat(), ..self.clone() }
    }

    pub fn in_callee(&self, owner: ItemId, constants: Stack, call: SpanId) -> Scope {
        let route = self.route.through(Passage::Call(call));
        Scope { constants, owner, depth: self.depth + 1, is_outlined: false, route, ..self.clone() }
    }

    pub fn in_round(mut self, index: VarId, round: &BigInt) -> Scope {
        self.constants.set(index, Value::Int(round.clone()));
        Scope { route: self.route.through(Passage::Round(index, round.clone())), ..self }
    }
}
