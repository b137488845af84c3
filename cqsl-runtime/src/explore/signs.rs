//! Which signs a number can have in any state of a program, from the form of its statements alone.

use crate::tree::{
    Arithmetic, Block, Expr, ExprKind, Module, Range, Statement, StatementKind, VarId, for_each_statement,
};
use crate::{Stack, Value};
use num_traits::Signed;
use rustc_hash::{FxHashMap, FxHashSet};

/// A number may always be 0. So if `c + e` is never negative, neither is `e`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Signs {
    pub negative: bool,
    pub positive: bool,
}

impl Signs {
    pub const ANY: Signs = Signs { negative: true, positive: true };
    const POSITIVE: Signs = Signs { negative: false, positive: true };

    /// Of an expression, wherever a run of `body` from `start` has come to.
    pub fn of(expression: &Expr, module: &Module, body: &Block, start: &Stack) -> Signs {
        let initial = start.iter().map(|(variable, value)| match value {
            Value::Int(number) => (variable, Signs::of_number(number)),
            Value::Real(number) => (variable, Signs::of_number(number)),
            _ => (variable, Signs::ANY),
        });
        let mut variables = Variables { signs: initial.collect(), has_grown: true };
        let statements = with_callees(module, body);
        while std::mem::take(&mut variables.has_grown) {
            statements.iter().for_each(|statement| variables.run(module, statement));
        }
        variables.of(expression)
    }

    fn of_number(number: &impl Signed) -> Signs {
        Signs { negative: number.is_negative(), positive: number.is_positive() }
    }

    pub fn negated(self) -> Signs {
        Signs { negative: self.positive, positive: self.negative }
    }

    fn or(self, other: Signs) -> Signs {
        Signs { negative: self.negative || other.negative, positive: self.positive || other.positive }
    }

    fn combined(operator: Arithmetic, a: Signs, b: Signs) -> Signs {
        match operator {
            Arithmetic::Add => a.or(b),
            Arithmetic::Subtract => a.or(b.negated()),
            Arithmetic::Multiply | Arithmetic::Divide => Signs {
                negative: a.negative && b.positive || a.positive && b.negative,
                positive: a.positive && b.positive || a.negative && b.negative,
            },
            Arithmetic::Min => Signs { negative: a.negative || b.negative, positive: a.positive && b.positive },
            Arithmetic::Max => Signs { negative: a.negative && b.negative, positive: a.positive || b.positive },
            Arithmetic::Quotient | Arithmetic::Remainder if !a.negative && !b.negative => Signs::POSITIVE,
            Arithmetic::Power if !a.negative => Signs::POSITIVE,
            Arithmetic::Quotient | Arithmetic::Remainder | Arithmetic::Power => Signs::ANY,
        }
    }
}

/// A variable that is not listed is still 0.
struct Variables {
    signs: FxHashMap<VarId, Signs>,
    has_grown: bool,
}

impl Variables {
    fn get(&self, variable: VarId) -> Signs {
        self.signs.get(&variable).copied().unwrap_or_default()
    }

    fn add(&mut self, variable: VarId, signs: Signs) {
        let before = self.get(variable);
        self.has_grown |= before.or(signs) != before;
        self.signs.insert(variable, before.or(signs));
    }

    fn of(&self, expression: &Expr) -> Signs {
        match &expression.kind {
            ExprKind::Number(number) => Signs::of_number(number),
            ExprKind::Variable(variable) => self.get(*variable),
            ExprKind::Negate(operand) => self.of(operand).negated(),
            ExprKind::Arithmetic(operator, a, b) => Signs::combined(*operator, self.of(a), self.of(b)),
            ExprKind::If(_, yes, no) => self.of(yes).or(self.of(no)),
            ExprKind::Iverson(_) | ExprKind::Count(..) | ExprKind::Emp | ExprKind::PointsTo(..) => Signs::POSITIVE,
            _ => Signs::ANY,
        }
    }

    fn within(&self, range: &Range) -> Signs {
        Signs { negative: self.of(&range.start).negative, positive: self.of(&range.end).positive }
    }

    fn run(&mut self, module: &Module, statement: &Statement) {
        let written = match &statement.kind {
            StatementKind::Assign { value, .. } => self.of(value),
            StatementKind::Uniform { range, .. } | StatementKind::Any { range, .. } => self.within(range),
            StatementKind::For { range, .. } => self.within(range).or(Signs::POSITIVE),
            StatementKind::Threads(_) => {
                return statement.families().for_each(|(_, family)| self.add(family.index, self.within(&family.range)));
            }
            StatementKind::Call(call) => {
                let Some(callee) = module.program(call.callee) else { return };
                (callee.parameters.iter().zip(&call.arguments)).for_each(|(to, from)| self.add(*to, self.of(from)));
                return call.targets.iter().zip(&callee.results).for_each(|(to, from)| self.add(*to, self.get(*from)));
            }
            _ => Signs::ANY,
        };
        statement.targets().iter().for_each(|target| self.add(*target, written));
    }
}

/// The statements of a body, and of all that it calls.
fn with_callees<'a>(module: &'a Module, body: &'a Block) -> Vec<&'a Statement> {
    let (mut statements, mut pending, mut called) = (Vec::new(), vec![body], FxHashSet::default());
    while let Some(body) = pending.pop() {
        for_each_statement(body, &mut |statement| {
            statements.push(statement);
            if let StatementKind::Call(call) = &statement.kind {
                pending.extend(module.program(call.callee).filter(|_| called.insert(call.callee)).map(|it| &it.body));
            }
        });
    }
    statements
}
