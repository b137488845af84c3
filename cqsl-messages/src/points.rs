//! The expectations around each statement, kept for the proof outline. No verdict rests on this.

use cqsl_runtime::tree::{Expr, Statement};
use rustc_hash::FxHashMap;

/// `pre` is what the rules give for the statement, `post` and `resource`.
pub struct Point {
    pub pre: Expr,
    pub post: Expr,
    pub resource: Expr,
}

/// A statement is known by its address, so the module must stay where it is.
#[derive(Default)]
pub struct Points(FxHashMap<usize, Point>);

impl Points {
    pub fn get(&self, statement: &Statement) -> Option<&Point> {
        self.0.get(&std::ptr::from_ref(statement).addr())
    }

    pub fn record(&mut self, statement: &Statement, point: Point) {
        self.0.insert(std::ptr::from_ref(statement).addr(), point);
    }
}
