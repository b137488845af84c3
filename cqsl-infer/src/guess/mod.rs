//! The search for the annotations of one program.

mod any_size;
mod callees;
mod cells;
mod cuts;
mod ending;
mod exploring;
mod failure;
mod finite;
mod judge;
mod lessons;
mod level;
mod measures;
mod members;
mod plans;
mod rounds;
mod search;
mod shares;
mod tables;
mod tabulated;
mod trimmings;
mod weigh;
mod writing_out;

pub use callees::{hides_annotations, is_annotated};
pub use cells::with_any_content;
pub use cuts::{cuts, needs_cuts};
pub use exploring::explored;
pub use finite::{MEDIUM, finite};
pub use judge::{Judge, Reader, Reading};
pub use search::Outcome;
pub use writing_out::search;

use crate::model::flow::Point;
use cqsl_runtime::tree::{Expr, SpanId, VarId};
use std::collections::{BTreeMap, BTreeSet};

/// What is to be written at a place.
#[derive(Clone)]
pub struct Note {
    pub facts: Vec<Expr>,
    /// A probability, or a mean.
    pub value: Expr,
    /// Each single cell holds its variable.
    pub cells: Option<Expr>,
    /// At a fork, unless it is empty: what each thread is worth at each stage, besides the value.
    pub worths: Vec<Vec<Expr>>,
}

/// The clauses that are to be added to show that a loop ends.
#[derive(Clone, Default)]
pub struct Measure {
    pub value: Option<Expr>,
    pub ceiling: Option<Expr>,
    pub chance: Option<Expr>,
}

impl Measure {
    pub fn parts(&self) -> impl Iterator<Item = &Expr> {
        self.value.iter().chain(&self.ceiling).chain(&self.chance)
    }
}

/// For a thread whose ghost stage is the number of its class.
#[derive(Clone)]
pub struct Stages {
    /// That number, at each stage of the flow.
    pub classes: Vec<Expr>,
    /// Only a step that passes one of these can change it.
    pub audible: BTreeSet<Point>,
}

#[derive(Clone, Default)]
pub struct Guess {
    /// By the variable for the thread's stage.
    pub stages: BTreeMap<VarId, Stages>,
    /// Likewise, what the thread knows at each stage besides that.
    pub known: BTreeMap<VarId, Vec<Expr>>,
    /// By place.
    pub notes: Vec<Note>,
    /// By the span of a loop or a fork.
    pub measures: BTreeMap<SpanId, Measure>,
    /// Whether a thread asserts its stage after each step, which makes one obligation of each.
    pub has_cuts: bool,
    /// Two calls of a `fn`, of which a lemma is to say that the first is at most the second.
    pub growing: Vec<[Expr; 2]>,
}
