//! Evaluates parts of a refuted obligation, within a fixed allowance, and puts states into words.

use cqsl_kernel::rules::{Goal, Obligation};
use cqsl_runtime::evaluate::{Class, Evaluator, Hints, as_mean, settled};
use cqsl_runtime::tree::print;
use cqsl_runtime::tree::{Expr, ExprKind, Module, Step, Type, VarId};
use cqsl_runtime::{EvaluationError, Heap, Stack, Value};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use std::cell::Cell;

const MOST_EVALUATIONS: u32 = 1_000;
const EVALUATION_STEPS: u64 = 400_000;
/// The most characters of a quoted expression or statement.
const QUOTE_WIDTH: usize = 60;
const FRACTION_WIDTH: usize = 20;
const MOST_LISTED: usize = 12;

/// Every method gives `None` once the allowance is used up, or if the evaluator finds no value.
pub struct Probe<'a> {
    pub module: &'a Module,
    /// Then a value stands for a mean, which is greater where the value is lower, and ∞ where that is 0.
    pub among_means: bool,
    hints: &'a Hints,
    left: Cell<u32>,
}

impl<'a> Probe<'a> {
    pub fn new(module: &'a Module, hints: &'a Hints) -> Self {
        Probe { module, among_means: false, hints, left: Cell::new(MOST_EVALUATIONS) }
    }

    /// One that reads values as the obligation does.
    pub fn of(module: &'a Module, obligation: &Obligation, hints: &'a Hints) -> Self {
        Probe { among_means: matches!(obligation.goal, Goal::Covers(..)), ..Probe::new(module, hints) }
    }

    /// A value that is fit to compare, after arithmetic on values.
    pub fn settled(&self, value: BigRational) -> BigRational {
        if self.among_means { settled(&value) } else { value }
    }

    /// The probability, or the mean that the value stands for.
    pub fn shown(&self, value: &BigRational) -> String {
        if self.among_means { as_mean(value).finite().map_or("∞".to_owned(), brief) } else { brief(value) }
    }

    /// What follows "gives", of a value that is not good enough.
    pub fn too_little(&self, value: &BigRational) -> String {
        match self.among_means {
            true if value.is_zero() => "no finite mean".to_owned(),
            true => format!("a mean of {}", self.shown(value)),
            false => format!("only {}", brief(value)),
        }
    }

    fn evaluator(&self) -> Option<Evaluator<'a>> {
        self.left.set(self.left.get().checked_sub(1)?);
        Some(crate::decide::evaluator(self.module).with_step_limit(EVALUATION_STEPS).among_means(self.among_means))
    }

    pub fn value(&self, expr: &Expr, stack: &Stack) -> Option<Value> {
        self.evaluator()?.value(expr, stack).ok()
    }

    /// Why the evaluator finds no value.
    pub fn failure(&self, expr: &Expr, stack: &Stack) -> Option<EvaluationError> {
        self.evaluator()?.value(expr, stack).err()
    }

    pub fn holds(&self, condition: &Expr, stack: &Stack) -> Option<bool> {
        Some(self.value(condition, stack)? == Value::Bool(true))
    }

    pub fn number(&self, expr: &Expr, stack: &Stack) -> Option<BigRational> {
        match self.value(expr, stack)? {
            Value::Int(integer) => Some(integer.into()),
            Value::Real(real) => Some(real),
            _ => None,
        }
    }

    pub fn integer(&self, expr: &Expr, stack: &Stack) -> Option<BigInt> {
        Some(self.number(expr, stack)?.to_integer())
    }

    /// An upper bound.
    pub fn at_most(&self, expr: &Expr, stack: &Stack, heap: &Heap) -> Option<BigRational> {
        self.evaluator()?.bounds(expr, stack, heap, self.hints).ok()?.upper.map(|value| self.settled(value))
    }

    pub fn is_exact(&self, expr: &Expr, stack: &Stack, heap: &Heap) -> Option<bool> {
        let bounds = self.evaluator()?.bounds(expr, stack, heap, self.hints).ok()?;
        Some(bounds.upper.map(|upper| self.settled(upper)) == Some(self.settled(bounds.lower)))
    }

    pub fn worst_heap(&self, wand: &Expr, stack: &Stack, heap: &Heap) -> Option<Heap> {
        self.evaluator()?.worst_heap(wand, stack, heap, self.hints).ok()?
    }

    pub fn worst_integer(&self, node: &Expr, stack: &Stack, heap: &Heap) -> Option<BigInt> {
        self.evaluator()?.worst_integer(node, stack, heap, self.hints).ok()?
    }

    pub fn worst_value(&self, node: &Expr, stack: &Stack, heap: &Heap) -> Option<Value> {
        self.evaluator()?.worst_value(node, stack, heap, self.hints).ok()?
    }

    pub fn classes(&self, mean: &Expr, stack: &Stack, heap: &Heap) -> Option<Vec<Class>> {
        self.evaluator()?.classes(mean, stack, heap, self.hints).ok()
    }

    /// An upper bound on the value on any part of the heap.
    pub fn on_best_part(&self, expr: &Expr, stack: &Stack, heap: &Heap) -> Option<BigRational> {
        let one = Expr::new(ExprKind::Number(BigRational::one()), Type::Int, expr.span);
        self.at_most(&Expr::new(ExprKind::Separate(expr.clone(), one), Type::Real, expr.span), stack, heap)
    }

    /// Takes a step that has one outcome, or whose outcome the adversary picks, and returns what follows it.
    pub fn run<'e>(&self, node: &'e Expr, stack: &mut Stack, heap: &mut Heap) -> Option<&'e Expr> {
        let ExprKind::Step(step) = &node.kind else { return None };
        Some(match step {
            Step::Substitute { bindings, then } => {
                *stack = self.assign(bindings, stack)?;
                then
            }
            Step::Read { target, address, then } => {
                let content = heap.get(&self.integer(address, stack)?)?;
                stack.set(*target, Value::Int(content.clone()));
                then
            }
            Step::Write { address, value, then } => {
                heap.insert(self.integer(address, stack)?, self.integer(value, stack)?);
                then
            }
            Step::Free { address, then } => {
                heap.remove(&self.integer(address, stack)?);
                then
            }
            Step::New { target, values, then } => {
                let start = self.worst_integer(node, stack, heap)?;
                for (offset, value) in values.iter().enumerate() {
                    heap.insert(&start + offset, self.integer(value, stack)?);
                }
                stack.set(*target, Value::Int(start));
                then
            }
            Step::Branch { condition, yes, no, .. } => {
                if self.holds(condition, stack)? {
                    yes
                } else {
                    no
                }
            }
            _ => return None,
        })
    }

    /// A least part of the heap on which the expectation has its best value. Inside, `None` if that is 0.
    pub fn footprint(&self, expr: &Expr, stack: &Stack, heap: &Heap) -> Option<Option<Heap>> {
        let best = self.on_best_part(expr, stack, heap)?;
        if best.is_zero() {
            return Some(None);
        }
        let mut part = heap.clone();
        for (address, content) in heap {
            part.remove(address);
            if is_below(&self.on_best_part(expr, stack, &part)?, &best) {
                part.insert(address.clone(), content.clone());
            }
        }
        Some(Some(part))
    }

    pub fn quote(&self, expr: &Expr) -> String {
        format!("`{}`", print::shortened(self.module, expr, QUOTE_WIDTH))
    }

    /// `x = 1` for each of the variables that has a value.
    pub fn values(&self, variables: &[VarId], stack: &Stack) -> Vec<String> {
        let show = |&variable| {
            let value = stack.get(variable)?;
            let value = self.by_member(variable, stack).unwrap_or_else(|| value.to_string());
            Some(format!("{} = {value}", self.module.variable(variable).name))
        };
        variables.iter().filter_map(show).collect()
    }
}

/// `a < b`, without the recursion of `BigRational`'s own comparison.
pub fn is_below(a: &BigRational, b: &BigRational) -> bool {
    a.numer() * b.denom() < b.numer() * a.denom()
}

/// Exact if that is short, or else its first decimals.
pub fn brief(value: &BigRational) -> String {
    if value.is_negative() {
        return format!("-{}", brief(&-value));
    }
    let (exact, millionths): (_, BigInt) = (value.to_string(), value.numer() * 1_000_000 / value.denom());
    if exact.len() <= FRACTION_WIDTH || millionths.is_zero() && exact.len() <= QUOTE_WIDTH {
        return exact;
    } else if millionths.is_zero() {
        return format!("1e-{} or less", (value.denom() / value.numer()).to_string().len() - 1);
    }
    format!("{}.{:0>6}…", &millionths / 1_000_000, (&millionths % 1_000_000_u32).to_string())
}

/// Whether the variable stands for a cell that an expression reads. Its name is then that expression.
pub fn is_cell(module: &Module, variable: VarId) -> bool {
    module.variable(variable).name.contains(['<', '['])
}

pub fn quoted(text: &str) -> String {
    let more = if text.chars().count() > QUOTE_WIDTH { "…" } else { "" };
    format!("`{}{more}`", text.chars().take(QUOTE_WIDTH).collect::<String>())
}

pub fn without(heap: &Heap, part: &Heap) -> Heap {
    heap.iter().filter(|cell| !part.contains_key(cell.0)).map(|(a, v)| (a.clone(), v.clone())).collect()
}

pub fn listed(items: impl ExactSizeIterator<Item = String>) -> String {
    let more = items.len().checked_sub(MOST_LISTED).filter(|more| *more > 0).map(|more| format!("and {more} more"));
    items.take(MOST_LISTED).chain(more).collect::<Vec<_>>().join(", ")
}

/// `no cells`, `the cell {1 |-> 0}` or `the cells {…}`, with an adjective such as `"own "` before the noun.
pub fn cells(adjective: &str, heap: &Heap) -> String {
    let list = listed(heap.iter().map(|(address, content)| format!("{address} |-> {content}")));
    match heap.len() {
        0 => format!("no {adjective}cells"),
        1 => format!("the {adjective}cell {{{list}}}"),
        _ => format!("the {adjective}cells {{{list}}}"),
    }
}
