use cqsl_runtime::evaluate::{Evaluator, Hints};
use cqsl_runtime::tree::{Expr, ExprKind, ItemId, Module, Range, SpanId, Step, Type, VarId, Variable};
use cqsl_runtime::{Array, EvaluationError, Heap, Set, Stack, Value};

const ITEMS: &str = "
    fn sum(n: int) -> int decreases n { if n <= 0 { 0 } else { n + sum(n - 1) } }
    fn fibonacci(n: int) -> int decreases n { if n <= 1 { n } else { fibonacci(n - 1) + fibonacci(n - 2) } }
    fn endless(n: int) -> int decreases n { endless(n + 1) }
    fn stuck(q: prob) -> int decreases 0 { if q > 0 { stuck(q) + 1 } else { 0 } }
    fn falling(n: int) -> int decreases n { falling(n - 1) }
    fn twice(n: int) -> int { 2 * n }
    pred cell(a: int, b: int) { [a |-> b] }
    pred list(a: int) { if a == 0 { [emp] } else { sup next { list(next) ** [a |-> next] } } }
    pred sized(a: int, n: int) {
        if a == 0 { [n == 0] * [emp] } else { sup next { [n > 0] * [a |-> next] ** sized(next, n - 1) } }
    }
    pred weighted(a: int, q: prob) { if a == 0 { [emp] } else { sup next { q * [a |-> next] ** weighted(next, q) } } }
    pred tree(a: int) { if a == 0 { [emp] } else { sup l { sup r { tree(l) ** tree(r) ** [a |-> l, r] } } } }
";

/// The values of `S` and `A`.
pub const MEMBERS: [i64; 3] = [1, 2, 7];
pub const ENTRIES: [(i64, i64); 3] = [(-1, 1), (1, 2), (2, 1)];

/// Expressions over `x`, `y`, `p` and `S`. Those that are built by hand may use an array `A` too.
pub struct Subject {
    pub module: Module,
    pub parts: Vec<Expr>,
    pub x: VarId,
    pub y: VarId,
    pub p: VarId,
    pub set: VarId,
    pub array: VarId,
}

impl Subject {
    pub fn new(texts: &[&str]) -> Subject {
        let source = format!("pred it(x: int, y: int, p: prob, S: set) {{ max(0, ({})) }} {ITEMS}", texts.join("), ("));
        let parsed = cqsl_prover::parse_text(&source);
        assert!(parsed.diagnostics.is_empty(), "{texts:?}: {:?}", parsed.diagnostics);
        let predicate = parsed.module.predicate(ItemId(0)).unwrap();
        let (mut parts, mut rest) = (Vec::new(), &predicate.body);
        while let ExprKind::Arithmetic(_, earlier, last) = &rest.kind {
            parts.insert(0, last.clone());
            rest = earlier;
        }
        let [x, y, p, set] = predicate.parameters[..] else { panic!() };
        let mut subject = Subject { module: (*parsed.module).clone(), parts, x, y, p, set, array: set };
        subject.array = subject.declare("A", Type::Array);
        subject
    }

    pub fn declare(&mut self, name: &str, ty: Type) -> VarId {
        self.module.variables.push(Variable { name: name.into(), ty, span: SpanId(0) });
        VarId(self.module.variables.len() as u32 - 1)
    }

    pub fn read(&self, variable: VarId) -> Expr {
        typed(self.module.variable(variable).ty, ExprKind::Variable(variable))
    }

    pub fn stack(&self, x: i64, y: i64) -> Stack {
        let (p, set) = (Value::Real("1/3".parse().unwrap()), Value::Set(Set::from(MEMBERS)));
        [(self.x, Value::Int(x.into())), (self.y, Value::Int(y.into())), (self.p, p), (self.set, set)]
            .into_iter()
            .chain([(self.array, Value::Array(Array::from_pairs(ENTRIES)))])
            .collect()
    }

    pub fn evaluator(&self) -> Evaluator<'_> {
        Evaluator::new(&self.module)
    }

    /// With `x = 1` and `y = 2`.
    pub fn exact(&self, expression: &Expr, cells: &[(i64, i64)]) -> Result<String, EvaluationError> {
        self.evaluator().expectation(expression, &self.stack(1, 2), &heap(cells)).map(|value| value.to_string())
    }

    pub fn bounds(&self, expression: &Expr, cells: &[(i64, i64)], hints: &Hints) -> String {
        let bounds = self.evaluator().bounds(expression, &self.stack(1, 2), &heap(cells), hints).unwrap();
        format!("{}..{}", bounds.lower, bounds.upper.map(|upper| upper.to_string()).unwrap_or_default())
    }
}

pub fn heap(cells: &[(i64, i64)]) -> Heap {
    cells.iter().map(|&(address, content)| (address.into(), content.into())).collect()
}

pub fn exact(text: &str, cells: &[(i64, i64)]) -> Result<String, EvaluationError> {
    let subject = Subject::new(&[text]);
    subject.exact(&subject.parts[0], cells)
}

#[track_caller]
pub fn check(text: &str, cells: &[(i64, i64)], expected: &str) {
    assert_eq!(exact(text, cells).as_deref(), Ok(expected), "{text}");
}

pub fn node(kind: ExprKind) -> Expr {
    typed(Type::Real, kind)
}

pub fn typed(ty: Type, kind: ExprKind) -> Expr {
    Expr::new(kind, ty, SpanId(0))
}

pub fn integer(value: i64) -> Expr {
    typed(Type::Int, ExprKind::Number(num_bigint::BigInt::from(value).into()))
}

pub fn draw(target: VarId, start: &Expr, end: &Expr, then: Expr) -> Expr {
    step(Step::Uniform { target, range: Range { start: start.clone(), end: end.clone(), inclusive: false }, then })
}

pub fn step(step: Step) -> Expr {
    node(ExprKind::Step(step))
}
