//! Names the code of a program, whatever its annotations, comments and layout. Saved schedules hold the result, so it
//! must never change.

use crate::tree::{Arithmetic, Comparison, Expr, ExprKind, ItemId, ItemKind, Module, Statement, StatementKind, VarId};
use std::fmt::Display;

/// 64-bit FNV-1a. It finds accidents, and is no defence against forgery.
pub(super) struct Digest(u64);

impl Digest {
    pub fn new() -> Digest {
        Digest(0xcbf2_9ce4_8422_2325)
    }

    /// Adds the text and a line feed.
    pub fn line(&mut self, text: &str) {
        for byte in text.bytes().chain(*b"\n") {
            self.0 = (self.0 ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        }
    }

    pub fn finish(&self) -> String {
        format!("{:016x}", self.0)
    }
}

/// The digest of the statements in prefix notation, and then of each item that they call.
pub(super) fn of_code(module: &Module, body: &[Statement]) -> String {
    let mut walk = Walk { module, digest: Digest::new(), called: Vec::new() };
    walk.block(body);
    let mut done = 0;
    while let Some(item) = walk.called.get(done) {
        match &module.item(*item).kind {
            ItemKind::Function(function) => walk.node("fn", &function.parameters, [&function.body]),
            ItemKind::Predicate(predicate) => walk.node("fn", &predicate.parameters, [&predicate.body]),
            _ => {}
        }
        done += 1;
    }
    walk.digest.finish()
}

struct Walk<'a> {
    module: &'a Module,
    digest: Digest,
    /// In the order of their first call.
    called: Vec<ItemId>,
}

impl Walk<'_> {
    fn node<'e>(&mut self, word: impl Display, variables: &[VarId], operands: impl IntoIterator<Item = &'e Expr>) {
        self.digest.line(&word.to_string());
        variables.iter().for_each(|variable| self.digest.line(&self.module.variable(*variable).name));
        operands.into_iter().for_each(|operand| self.expression(operand));
        self.digest.line(";");
    }

    fn block(&mut self, block: &[Statement]) {
        use StatementKind::*;
        for statement in block {
            let word = match &statement.kind {
                Skip | Assert(_) => continue,
                Block(body) | Share { body, .. } | Frame { body, .. } => {
                    self.block(body);
                    continue;
                }
                Uniform { low, high, .. } => &format!("uniform {low} {high}"),
                Diverge => "diverge",
                Abort => "abort",
                Assign { .. } => "assign",
                Read { .. } => "read",
                Write { .. } => "write",
                New { .. } => "new",
                Free { .. } => "free",
                Choice { .. } => "choice",
                If { .. } => "if",
                While { .. } => "while",
                Atomic(_) => "atomic",
                Threads(_) => "threads",
            };
            self.node(word, statement.targets(), statement.operands());
            for inner in statement.blocks() {
                self.digest.line("{");
                self.block(inner);
                self.digest.line("}");
            }
        }
    }

    fn expression(&mut self, expression: &Expr) {
        let dots = |inclusive| if inclusive { "..=" } else { ".." };
        match &expression.kind {
            ExprKind::Number(number) => self.node(format!("{}/{}", number.numer(), number.denom()), &[], []),
            ExprKind::Bool(truth) => self.node(truth, &[], []),
            ExprKind::Variable(variable) => self.node("variable", &[*variable], []),
            ExprKind::Negate(operand) => self.node("negate", &[], [operand]),
            ExprKind::Not(operand) => self.node("!", &[], [operand]),
            ExprKind::Iverson(operand) => self.node("[]", &[], [operand]),
            ExprKind::Arithmetic(operator, left, right) => self.node(arithmetic(*operator), &[], [left, right]),
            ExprKind::Compare(operator, left, right) => self.node(comparison(*operator), &[], [left, right]),
            ExprKind::And(left, right) => self.node("&&", &[], [left, right]),
            ExprKind::Or(left, right) => self.node("||", &[], [left, right]),
            ExprKind::Member(element, set) => self.node("in", &[], [element, set]),
            ExprKind::If(condition, yes, no) => self.node("if", &[], [condition, yes, no]),
            ExprKind::Set(members) => self.node("set", &[], members),
            ExprKind::Range(range) => self.node(dots(range.inclusive), &[], [&range.start, &range.end]),
            ExprKind::Count(set, range) => {
                self.node(format!("count {}", dots(range.inclusive)), &[], [set, &range.start, &range.end]);
            }
            ExprKind::Call(item, arguments) => {
                if !self.called.contains(item) {
                    self.called.push(*item);
                }
                self.node(format!("call {}", self.module.item(*item).name), &[], arguments);
            }
            // Code evaluates nothing spatial.
            _ => self.node("spatial", &[], []),
        }
    }
}

fn arithmetic(operator: Arithmetic) -> &'static str {
    match operator {
        Arithmetic::Add => "+",
        Arithmetic::Subtract => "-",
        Arithmetic::Multiply => "*",
        Arithmetic::Divide => "/",
        Arithmetic::Quotient => "div",
        Arithmetic::Remainder => "%",
        Arithmetic::Min => "min",
        Arithmetic::Max => "max",
        Arithmetic::Power => "pow",
    }
}

fn comparison(operator: Comparison) -> &'static str {
    match operator {
        Comparison::Equal => "==",
        Comparison::NotEqual => "!=",
        Comparison::Less => "<",
        Comparison::LessOrEqual => "<=",
        Comparison::Greater => ">",
        Comparison::GreaterOrEqual => ">=",
    }
}
