//! Finds the part of an annotation that is false or too small on a state.

use super::probe::{Probe, brief, cells, is_below, listed, without};
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, SpanId, Step, VarId, Walk};
use cqsl_runtime::{Heap, Stack, Value};
use num_bigint::BigInt;
use num_traits::Zero;

/// Where and how the value is lost.
pub struct Loss {
    pub span: SpanId,
    pub how: String,
    /// The variables whose values are to blame.
    pub variables: Vec<VarId>,
    /// Whether cells are.
    pub spatial: bool,
    /// The cells that an annotation does not account for.
    pub leaked: Heap,
    pub help: Option<&'static str>,
}

impl Loss {
    pub fn new(span: SpanId, how: String) -> Loss {
        Loss { span, how, variables: Vec::new(), spatial: false, leaked: Heap::new(), help: None }
    }

    pub fn of_cells(span: SpanId, how: String, help: &'static str) -> Loss {
        Loss { spatial: true, help: Some(help), ..Loss::new(span, how) }
    }
}

pub const LEAK: &str = "every cell must be accounted for: free it, describe it, or allow further cells with `** 1`";
/// Where there is no code that could free a cell.
pub const LEAK_WITHOUT_CODE: &str = "every cell must be accounted for: describe it, or allow further cells with `** 1`";
const OVERLAP: &str = "`**` gives each cell to one side only";

impl Probe<'_> {
    /// Why the annotation, which messages call `role`, is too small on the whole heap.
    pub fn clause(&self, role: &str, expr: &Expr, stack: &Stack, heap: &Heap) -> Option<Loss> {
        if expr.spatial && is_below(&self.at_most(expr, stack, heap)?, &self.on_best_part(expr, stack, heap)?) {
            let leaked = without(heap, &self.footprint(expr, stack, heap)??);
            if !leaked.is_empty() {
                let how = format!("a leak: {role} does not account for {}", cells("", &leaked));
                return Some(Loss { leaked, ..Loss::of_cells(expr.span, how, LEAK) });
            }
        }
        self.conjunct(role, expr, stack, heap, false)
    }

    /// The innermost part that is 0, or else the whole. If `shares_heap`, it may take any part of the heap.
    pub fn conjunct(&self, role: &str, expr: &Expr, stack: &Stack, heap: &Heap, shares_heap: bool) -> Option<Loss> {
        let measure = |part: &Expr, shares_heap: bool| match shares_heap {
            true => self.on_best_part(part, stack, heap),
            false => self.at_most(part, stack, heap),
        };
        let value = measure(expr, shares_heap)?;
        match &expr.kind {
            ExprKind::Iverson(condition) if value.is_zero() => return self.condition(role, condition, stack),
            ExprKind::If(condition, yes, no) => {
                let taken = if self.holds(condition, stack)? { yes } else { no };
                if taken.spatial || !taken.free.is_empty() {
                    return self.conjunct(role, taken, stack, heap, shares_heap);
                }
            }
            ExprKind::Step(Step::Substitute { bindings, then }) => {
                return self.conjunct(role, then, &self.assign(bindings, stack)?, heap, shares_heap);
            }
            ExprKind::Arithmetic(Arithmetic::Multiply | Arithmetic::Min, a, b) | ExprKind::Separate(a, b)
                if value.is_zero() =>
            {
                let separate = matches!(expr.kind, ExprKind::Separate(..));
                for part in [a, b] {
                    if measure(part, shares_heap || separate)?.is_zero() {
                        return self.conjunct(role, part, stack, heap, shares_heap || separate);
                    }
                }
                if separate
                    && let (Some(first), Some(second)) =
                        (self.footprint(a, stack, heap)?, self.footprint(b, stack, heap)?)
                    && let Some(address) = first.keys().find(|address| second.contains_key(address))
                {
                    let (a, b) = (self.quote(a), self.quote(b));
                    let how = format!("in {role}, {a} and {b} both need the cell at address {address}");
                    return Some(Loss::of_cells(expr.span, how, OVERLAP));
                }
            }
            ExprKind::Star(index, range, body) if value.is_zero() => {
                for member in self.indices(range, stack)? {
                    let stack = stack.with(*index, Value::Int(member.clone()));
                    if self.on_best_part(body, &stack, heap)?.is_zero() {
                        return self.conjunct(&self.at_index(role, *index, &member), body, &stack, heap, true);
                    }
                }
            }
            // A range of cells is too much to compare by eye, so the `pred` is opened.
            ExprKind::Call(callee, arguments) if value.is_zero() => {
                let has_star = |body| Walk::new([body]).any(|part| matches!(part.kind, ExprKind::Star(..)));
                if let Some(predicate) = self.module.predicate(*callee).filter(|it| has_star(&it.body)) {
                    let bindings: Vec<_> = predicate.parameters.iter().copied().zip(arguments.clone()).collect();
                    let inner =
                        self.conjunct(role, &predicate.body, &self.assign(&bindings, stack)?, heap, shares_heap)?;
                    return Some(Loss { variables: expr.free.clone(), ..inner });
                }
            }
            ExprKind::Arithmetic(Arithmetic::Add, ..) => {
                if let [term] = self.terms_that_apply(expr, stack)?[..] {
                    return self.conjunct(role, term, stack, heap, shares_heap);
                }
            }
            _ => {}
        }
        if self.among_means && !value.is_zero() {
            let mean = expr.split_mean().1.unwrap_or(expr);
            let how = match (role, &mean.kind) {
                ("the `ensures`", ExprKind::Arithmetic(Arithmetic::Max, claimed, _)) => {
                    format!("at the end, {} is {}", self.quote(claimed), self.value(claimed, stack)?)
                }
                _ => format!("the `mean` of {role} is {}", self.shown(&value)),
            };
            let how = how + &with_state(&self.values(&mean.free, stack));
            return Some(Loss { variables: mean.free.clone(), ..Loss::new(mean.span, how) });
        }
        let mut state = self.values(&expr.free, stack);
        state.extend(expr.spatial.then(|| cells("", heap)));
        let verdict = if value.is_zero() { "0".to_owned() } else { format!("only {}", brief(&value)) };
        let verdict = if self.among_means { "false".to_owned() } else { verdict };
        let how = if self.quote(expr) == format!("`{value}`") {
            format!("{role} is {verdict} here")
        } else {
            format!("in {role}, {} is {verdict}{}", self.quote(expr), with_state(&state))
        };
        Some(Loss { variables: expr.free.clone(), spatial: expr.spatial, ..Loss::new(expr.span, how) })
    }

    /// The terms of a sum, without those of the form `[b] * …` whose `b` is false.
    fn terms_that_apply<'e>(&self, sum: &'e Expr, stack: &Stack) -> Option<Vec<&'e Expr>> {
        if let ExprKind::Arithmetic(Arithmetic::Add, a, b) = &sum.kind {
            return Some([self.terms_that_apply(a, stack)?, self.terms_that_apply(b, stack)?].concat());
        }
        let mut factor = sum;
        while let ExprKind::Arithmetic(Arithmetic::Multiply, first, _) = &factor.kind {
            factor = first;
        }
        let is_off = matches!(&factor.kind, ExprKind::Iverson(guard) if !self.holds(guard, stack)?);
        Some(if is_off { Vec::new() } else { vec![sum] })
    }

    /// The first conjunct that is false.
    pub fn condition(&self, role: &str, condition: &Expr, stack: &Stack) -> Option<Loss> {
        match &condition.kind {
            ExprKind::And(a, b) => self.condition(role, if self.holds(a, stack)? { b } else { a }, stack),
            ExprKind::Step(Step::Substitute { bindings, then }) => {
                self.condition(role, then, &self.assign(bindings, stack)?)
            }
            ExprKind::Or(..) if self.quote(condition).contains('…') => {
                let parts = self.false_parts(condition, stack)?;
                let mut variables: Vec<_> = parts.iter().flat_map(|part| part.free.clone()).collect();
                variables.sort_unstable();
                variables.dedup();
                let (parts, state) =
                    (listed(parts.iter().map(|part| self.quote(part))), self.values(&variables, stack));
                let how = format!("in {role}, no case holds: {parts} are false{}", with_state(&state));
                Some(Loss { variables, ..Loss::new(condition.span, how) })
            }
            ExprKind::All(index, range, body) => {
                let with = |member: &BigInt| stack.with(*index, Value::Int(member.clone()));
                let mut members = self.indices(range, stack)?.into_iter();
                match members.find(|member| self.holds(body, &with(member)) == Some(false)) {
                    Some(member) => self.condition(&self.at_index(role, *index, &member), body, &with(&member)),
                    None => Some(Loss::new(condition.span, format!("in {role}, {} is false", self.quote(condition)))),
                }
            }
            _ => {
                let state = with_state(&self.values(&condition.free, stack));
                let how = format!("in {role}, {} is false{state}", self.quote(condition));
                Some(Loss { variables: condition.free.clone(), ..Loss::new(condition.span, how) })
            }
        }
    }

    /// A false conjunct of each case of a condition that is false.
    fn false_parts<'e>(&self, condition: &'e Expr, stack: &Stack) -> Option<Vec<&'e Expr>> {
        match &condition.kind {
            ExprKind::Or(a, b) => Some([self.false_parts(a, stack)?, self.false_parts(b, stack)?].concat()),
            ExprKind::And(a, b) => self.false_parts(if self.holds(a, stack)? { b } else { a }, stack),
            _ => Some(vec![condition]),
        }
    }

    fn at_index(&self, role: &str, index: VarId, value: &BigInt) -> String {
        format!("{role}, for {} = {value}", self.module.variable(index).name)
    }

    pub fn assign(&self, bindings: &[(VarId, Expr)], stack: &Stack) -> Option<Stack> {
        let mut after = stack.clone();
        for (variable, value) in bindings {
            after.set(*variable, self.value(value, stack)?);
        }
        Some(after)
    }
}

fn with_state(state: &[String]) -> String {
    if state.is_empty() { String::new() } else { format!(" with {}", state.join(", ")) }
}
