//! Names the code of a program, whatever its annotations, comments and layout. Saved schedules hold the result, so it
//! must never change.

use crate::tree::{
    Arithmetic, Comparison, Expr, ExprKind, Family, ItemId, ItemKind, Module, Range, Statement, StatementKind, Type,
    VarId,
};
use crate::{Stack, Value, evaluate::Evaluator};
use num_bigint::BigInt;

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
            ItemKind::Program(program) => {
                // The types decide how a frame is written.
                let types = program.parameters.iter().map(|parameter| type_name(module.variable(*parameter).ty));
                walk.node(&types.fold("program".to_owned(), |line, name| line + " " + name), &program.parameters, []);
                walk.node("->", &program.results, []);
                walk.braced(&program.body);
            }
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
    fn node<'e>(&mut self, word: &str, variables: &[VarId], operands: impl IntoIterator<Item = &'e Expr>) {
        self.digest.line(word);
        variables.iter().for_each(|variable| self.digest.line(&self.module.variable(*variable).name));
        operands.into_iter().for_each(|operand| self.expression(operand));
        self.digest.line(";");
    }

    fn block(&mut self, block: &[Statement]) {
        use StatementKind::*;
        for statement in block {
            let word = match &statement.kind {
                Skip | Assert(_) | Use(_) | Ghost(_) => continue,
                Block(body) | Share { body, .. } | Frame { body, .. } => {
                    self.block(body);
                    continue;
                }
                Jump(crate::tree::Jump::Break) => "break",
                Jump(crate::tree::Jump::Continue) => "continue",
                Jump(crate::tree::Jump::Return) => "return",
                Uniform { range, .. } if self.constant_draw(statement, range) => continue,
                Uniform { range, .. } => {
                    if range.inclusive {
                        "uniform ..="
                    } else {
                        "uniform .."
                    }
                }
                Any { range, .. } => {
                    if range.inclusive {
                        "any ..="
                    } else {
                        "any .."
                    }
                }
                For { range, .. } => {
                    if range.inclusive {
                        "for ..="
                    } else {
                        "for .."
                    }
                }
                Either(_) => "either",
                Await { .. } => "await",
                Call(call) => &self.call(call.callee),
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
            let threads = if let Threads(threads) = &statement.kind { &threads[..] } else { &[] };
            for (place, inner) in statement.blocks().into_iter().enumerate() {
                if let Some(Family { index, range, .. }) = threads.get(place).and_then(|it| it.family.as_ref()) {
                    let word = if range.inclusive { "family ..=" } else { "family .." };
                    self.node(word, &[*index], [&range.start, &range.end]);
                }
                self.braced(inner);
            }
        }
    }

    fn braced(&mut self, block: &[Statement]) {
        self.digest.line("{");
        self.block(block);
        self.digest.line("}");
    }

    /// A `uniform` whose bounds are constants is named by their values. Tells whether it is one.
    fn constant_draw(&mut self, statement: &Statement, range: &Range) -> bool {
        let constant = |bound: &Expr| match Evaluator::new(self.module).value(bound, &Stack::new()) {
            Ok(Value::Int(value)) => Some(value),
            _ => None::<BigInt>,
        };
        let Some((low, end)) = constant(&range.start).zip(constant(&range.end)) else { return false };
        self.node(&format!("uniform {low} {}", end - u8::from(!range.inclusive)), statement.targets(), []);
        true
    }

    fn call(&mut self, item: ItemId) -> String {
        if !self.called.contains(&item) {
            self.called.push(item);
        }
        format!("call {}", self.module.item(item).name)
    }

    /// What comes before the operands of an expression.
    fn word(&mut self, expression: &Expr) -> Option<String> {
        let dots = |inclusive| if inclusive { "..=" } else { ".." };
        Some(match &expression.kind {
            ExprKind::Number(number) => format!("{}/{}", number.numer(), number.denom()),
            ExprKind::Bool(truth) => truth.to_string(),
            ExprKind::Variable(variable) => format!("variable\n{}", self.module.variable(*variable).name),
            ExprKind::Negate(_) => "negate".into(),
            ExprKind::Not(_) => "!".into(),
            ExprKind::Iverson(_) => "[]".into(),
            ExprKind::Arithmetic(operator, ..) => arithmetic(*operator).into(),
            ExprKind::Compare(operator, ..) => comparison(*operator).into(),
            ExprKind::And(..) => "&&".into(),
            ExprKind::Or(..) => "||".into(),
            ExprKind::Member(..) => "in".into(),
            ExprKind::If(..) => "if".into(),
            ExprKind::Set(_) => "set".into(),
            ExprKind::Range(range) => dots(range.inclusive).into(),
            ExprKind::Count(_, range) => format!("count {}", dots(range.inclusive)),
            ExprKind::Call(item, _) => self.call(*item),
            ExprKind::Load(_) => "load".into(),
            _ => return None,
        })
    }

    /// Uses no stack, since it is called at the depth of the statement.
    fn expression(&mut self, root: &Expr) {
        // `None` closes an expression.
        let mut pending = vec![Some(root)];
        while let Some(next) = pending.pop() {
            let Some(expression) = next else {
                self.digest.line(";");
                continue;
            };
            pending.push(None);
            let Some(word) = self.word(expression) else {
                // Code evaluates nothing spatial.
                self.digest.line("spatial");
                continue;
            };
            self.digest.line(&word);
            let first = pending.len();
            expression.kind.for_each_operand(&mut |operand, _| pending.push(Some(operand)));
            pending[first..].reverse();
        }
    }
}

fn type_name(ty: Type) -> &'static str {
    match ty {
        Type::Int => "int",
        Type::Real | Type::Prob => "real",
        Type::Bool => "bool",
        Type::Set => "set",
        Type::Array => "array",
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
