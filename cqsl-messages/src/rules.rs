//! The words for each side condition that a rule can find broken.

use crate::{Diagnostic, Route};
use cqsl_runtime::tree::{Expr, ExprKind, Item, Module, SpanId, VarId, Variable};

/// Why a statement may keep a run from ending.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Endless {
    Diverge,
    Loop,
    Await,
    Recursion,
}

/// What there is too much of.
#[derive(Clone, Copy)]
pub enum Excess {
    Statements(u32),
    Variables(usize),
    /// Statements and rounds, with loops unrolled and calls inlined.
    Applications(u32),
    /// Inlined calls within each other.
    Calls(u32),
}

/// The first place where an expression names one of its free variables.
fn first_mention(expr: &Expr, variable: VarId) -> SpanId {
    let mut inner = None;
    if !matches!(expr.kind, ExprKind::Variable(_)) {
        expr.kind.for_each_operand(&mut |operand, _| {
            inner = inner.or(operand.free.contains(&variable).then_some(operand));
        });
    }
    inner.map_or(expr.span, |operand| first_mention(operand, variable))
}

/// `expr`, which plays this role, names a variable that is written at `write`.
pub struct Naming<'a> {
    pub module: &'a Module,
    pub expr: &'a Expr,
    pub role: &'a str,
    pub variable: VarId,
    pub write: SpanId,
}

impl Naming<'_> {
    fn error(&self, writer: &str) -> (Diagnostic, &str) {
        let name = &self.module.variable(self.variable).name;
        let message = format!("{} names `{name}`, which {writer} writes", self.role);
        (Diagnostic::invalid(first_mention(self.expr, self.variable), message), name)
    }

    pub fn written(self) -> Diagnostic {
        let (error, name) = self.error("the program");
        error
            .related(self.write, format!("`{name}` is written here"))
            .note(format!("{} must mean the same at the start and at the end of the code that it covers", self.role))
            .help(format!("keep the value in a variable that is not written, and name that instead of `{name}`"))
    }

    pub fn fading_chance(self) -> Diagnostic {
        let (error, name) = self.error("the loop");
        error
            .related(self.write, format!("`{name}` is written here"))
            .note("a chance that changes could fade so fast that the loop never ends")
            .help("name only what stays as it is while the loop runs, and the measure if that is a single variable")
    }

    pub fn foreign(self) -> Diagnostic {
        let (error, name) = self.error("another thread");
        let error = error.related(self.write, format!("another thread may write `{name}` here, at any moment"));
        if self.role == USE {
            return error
                .note("a `use` is no step, so what it says must stay true while the other threads run")
                .help("put it into an `atomic { … }` with the step that needs it: no other thread runs in there");
        }
        error.note("an annotation of a thread must stay true while the other threads run").help(format!(
            "speak of `{name}` in the invariant of a `share` around the threads. To say how far this thread has come, \
             give it a ghost variable that only it writes, and tie the two together in that invariant"
        ))
    }
}

/// The role of a lemma's argument.
pub const USE: &str = "the `use`";

pub fn too_large(at: SpanId, is_lemma: bool, excess: Excess) -> Diagnostic {
    let item = if is_lemma { "lemma" } else { "program" };
    let what = match excess {
        Excess::Statements(most) => format!("{most} statements"),
        Excess::Variables(most) => format!("{most} variables"),
        Excess::Applications(most) => format!("{most} statements and rounds, with loops unrolled and calls inlined"),
        Excess::Calls(most) => format!("{most} calls within each other of programs that claim nothing"),
    };
    Diagnostic::invalid(at, format!("this {item} has more than {what}")).help(match excess {
        Excess::Applications(_) => "that is a limit of cqsl: give a `for` an invariant, or a callee a claim",
        Excess::Calls(_) => "that is a limit of cqsl: give one of them a claim",
        _ if is_lemma => "that is a limit of cqsl: split it",
        _ => "that is a limit of cqsl on a program with a claim: use a loop, or keep values in cells",
    })
}

pub fn too_many_parts(at: SpanId, most: u32) -> Diagnostic {
    Diagnostic::invalid(at, format!("this expectation has more than {most} parts that must be shown to be 0 or 1"))
        .help("that is a limit of cqsl: with `max` in place of `+`, the form alone shows it")
}

pub fn recursion_without_measure(at: SpanId) -> Diagnostic {
    Diagnostic::invalid(at, "an item that uses itself needs `decreases`")
}

pub fn total_recursion_without_measure(program: &Item) -> Diagnostic {
    Diagnostic::invalid(program.span, format!("`{}` is total and calls itself, so it needs `decreases`", program.name))
        .help("add `decreases e`, for an `int` that is not negative and is smaller at each call")
}

/// A loop of `owner`. One in a callee that claims nothing is blamed on the call.
pub fn no_invariant(at: SpanId, is_for: bool, owner: &Item, route: &Route) -> Diagnostic {
    let (message, help) = if is_for {
        (
            "this loop needs an invariant, as its bounds are not constant",
            "write `for i in a..b invariant X { … }`, where `X` is a lower bound before each round",
        )
    } else {
        ("this loop needs an invariant", "write `while b invariant X { … }`")
    };
    let Some(call) = route.outermost_call() else { return Diagnostic::invalid(at, message).help(help) };
    let name = &owner.name;
    Diagnostic::invalid(call, format!("`{name}` has a loop, so a proof needs a claim of it"))
        .related(at, message)
        .help(format!("give `{name}` a `requires` or an `ensures`, and the loop an invariant"))
}

pub fn waits_under_resource(at: SpanId) -> Diagnostic {
    Diagnostic::invalid(at, "a total program with a `resource` may not wait")
        .note("nothing is known of the threads that share the resource, so none of them need ever end the wait")
        .help("leave the claim off this program, so that its body stands at each call")
}

pub fn callee_not_total(at: SpanId, callee: &Item) -> Diagnostic {
    Diagnostic::invalid(at, format!("a total program cannot call `{}`, whose claim is not total", callee.name))
        .related(callee.span, "this claim also holds if it never ends")
        .help("write `total` before its `program`")
}

pub fn callee_assumes(at: SpanId, theorem: &Item, assumption: SpanId) -> Diagnostic {
    Diagnostic::invalid(at, format!("a call cannot use `{}`, which assumes fair termination", theorem.name))
        .related(assumption, "assumed here")
        .note("the assumption is of the program alone, and the threads beside a call may keep it from ending")
}

pub fn recursion_without_claim(at: SpanId, callee: &Item) -> Diagnostic {
    Diagnostic::invalid(at, format!("`{}` calls itself, so a proof needs a claim of it", callee.name))
        .related(callee.span, "it claims nothing")
        .help("give it a `requires` or an `ensures`")
}

pub fn no_logical_value(at: SpanId, logical: &Variable) -> Diagnostic {
    Diagnostic::invalid(at, format!("this call needs a value for the logical variable `{}`", logical.name))
        .related(logical.span, "declared here")
        .help(format!("end the call with `by NAME({} = …)`", logical.name))
}

pub fn no_lender(at: SpanId, resource: SpanId) -> Diagnostic {
    Diagnostic::invalid(at, "the callee has a resource invariant, and none is there to lend it")
        .related(resource, "the callee's resource invariant")
        .note("it must be that of a `share` or `resource` around the call, which names nothing written inside it, with no `atomic` or `await` in between")
        .help("put the call into a `share` of that invariant, or give the caller the same `resource`")
}

pub fn forbidden_in_predicate(at: SpanId, part: &Expr) -> Diagnostic {
    let what = match part.kind {
        ExprKind::Wand(..) => "`-*`",
        ExprKind::Inf(..) => "`inf`",
        _ => "`star`",
    };
    Diagnostic::invalid(at, format!("a recursive `pred` cannot contain {what}"))
        .related(part.span, "here")
        .note("it is built from `[emp]`, points-to, `**`, `if`, `max`, `sup` and factors without cells")
}

pub fn unguarded_recursion(at: SpanId) -> Diagnostic {
    Diagnostic::invalid(at, "this recursive use is not joined by `**` to a cell")
        .note("each level must take at least one cell, so that the recursion ends on every heap")
        .help("write it as in `[x |-> next] ** list(next)`")
}

pub fn theorem_without_program(at: SpanId) -> Diagnostic {
    Diagnostic::invalid(at, "a theorem must be on a program")
}

pub fn claims_nothing(at: SpanId, used: &Item) -> Diagnostic {
    Diagnostic::invalid(at, format!("`{}` claims nothing about this program", used.name))
}

pub fn assumption_not_repeated(at: SpanId, used: &Item) -> Diagnostic {
    Diagnostic::invalid(at, format!("`{}` assumes fair termination, and this theorem does not", used.name))
        .help("repeat `#[assume(fair_termination)]` on this theorem")
}

pub fn not_for_total(at: SpanId, rule: &str) -> Diagnostic {
    Diagnostic::invalid(at, format!("`{rule}` does not apply to a total program"))
        .help("`superlin` does, and needs no assumption there")
}

pub fn not_for_fair_only(at: SpanId, rule: &str, is_total: bool) -> Diagnostic {
    let what = if is_total { "a total claim after `superlin`" } else { "a claim that assumes fair termination" };
    Diagnostic::invalid(at, format!("`{rule}` does not apply to {what}"))
        .help(format!("only `if`, `max` and `superlin` do; apply `{rule}` first, inside the `superlin`"))
}

pub fn min_with_chance(at: SpanId, coin: SpanId) -> Diagnostic {
    Diagnostic::invalid(at, "`min` applies only to a program without chance")
        .related(coin, "the program makes a random choice here")
        .note("two events that each have probability 1/2 may never happen together")
}

pub fn superlin_may_not_end(at: SpanId, (endless, why): (SpanId, Endless)) -> Diagnostic {
    const ASSUME: &str = "make it a `total program`, add `decreases`, or else write `#[assume(fair_termination)]` if fair schedulers always let it end";
    let (why, help) = match why {
        Endless::Diverge => ("this never ends", "use `convex` or `max`, which need no termination"),
        Endless::Loop => ("this loop has no `decreases`", ASSUME),
        Endless::Await => (
            "this may wait for ever",
            "make it a `total program`, or else write `#[assume(fair_termination)]` if fair schedulers always let it end",
        ),
        Endless::Recursion => ("this program calls itself, and has no `decreases`", ASSUME),
    };
    Diagnostic::invalid(at, "`superlin` needs a program that ends almost surely")
        .related(endless, why)
        .note("a run that never ends counts for both operands, so their sum would count it twice")
        .help(help)
}

pub fn no_proof(at: SpanId) -> Diagnostic {
    Diagnostic::invalid(at, "this theorem has no proof, and none was inferred").help("end it with `by PROOF;`")
}

pub fn not_a_copy(at: SpanId, used: &Item, program: &Item) -> Diagnostic {
    Diagnostic::invalid(at, format!("`{}` is a claim about another program than `{}`", used.name, program.name))
        .related(used.span, "its parameters, its code or its `total` differ")
        .help("a proof can use the program itself, a theorem on it, or a copy of it with other annotations")
}
