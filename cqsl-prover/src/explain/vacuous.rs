//! Warns of claims that say nothing, where one small query proves that.

use crate::encode::{Effort, Encoding, Shortcuts};
use cqsl_kernel::rules::{Duty, Goal, Obligation};
use cqsl_messages::{Diagnostic, Kind};
use cqsl_runtime::tree::{
    Claim, Comparison, Expr, ExprKind, ItemId, ItemKind, Module, Range, SpanId, Statement, StatementKind, Type,
    for_each_statement,
};
use cqsl_solver::{Builtin, Outcome, Query, Solver as _, Term};
use num_rational::BigRational;
use num_traits::Zero;

/// For building a query, and again for deciding it.
const STEPS: u64 = 50_000;
const UPWARDS: &str = "`a..b` counts upwards from `a`, and stops before `b`";

/// `all_proved` says that the module has no error.
pub fn warnings(module: &Module, all_proved: bool) -> Vec<Diagnostic> {
    let of_item = |item| match &module.item(item).kind {
        ItemKind::Program(program) if program.has_claim() => {
            let mut warnings = of_claim(module, item, &program.claim, &program.body);
            if all_proved && warnings.is_empty() {
                warnings.extend(super::endless::warning(module, item, program));
            }
            warnings
        }
        ItemKind::Theorem(theorem) => {
            let needless = theorem.fair_termination.filter(|_| module.is_total(item)).map(|assumption| {
                Diagnostic::new(Kind::Warning, assumption, "a theorem on a total program needs no assumption")
                    .help("remove `#[assume(fair_termination)]`: the theorem is total, like its program")
            });
            needless.into_iter().chain(of_claim(module, item, &theorem.claim, &[])).collect()
        }
        ItemKind::Lemma(lemma) => {
            of_claim(module, item, &Claim { condition: lemma.condition.clone(), ..Claim::default() }, &[])
        }
        _ => Vec::new(),
    };
    module.item_ids().flat_map(of_item).collect()
}

fn of_claim(module: &Module, item: ItemId, claim: &Claim, body: &[Statement]) -> Vec<Diagnostic> {
    let warning = |clause: &Expr, name: &str, subject: &str| {
        let message = format!("no state satisfies this {name}, so {subject} says nothing");
        Diagnostic::new(Kind::Warning, clause.span, message)
    };
    if let Some(condition) = &claim.condition {
        let goal = Goal::Holds(Expr::new(ExprKind::Not(condition.clone()), Type::Bool, condition.span));
        let assumptions = Vec::new();
        if is_proved(module, &Obligation { item, duty: Duty::Lemma, span: condition.span, assumptions, goal }) {
            return vec![
                warning(condition, "`where`", "the claim").help("look for conditions that contradict each other"),
            ];
        }
    }
    let mut clauses = Vec::new();
    clauses.extend(claim.resource.iter().map(|resource| (resource, "resource invariant", "the claim")));
    clauses.extend(claim.requires.iter().map(|requires| (requires, "`requires`", "the claim")));
    for_each_statement(body, &mut |statement| match &statement.kind {
        StatementKind::Share { resource, .. } => clauses.push((resource, "resource invariant", "the block's proof")),
        StatementKind::Threads(threads) => {
            let written = threads.iter().filter_map(|thread| thread.requires.as_ref());
            clauses.extend(written.map(|requires| (requires, "`requires`", "the thread's proof")));
        }
        _ => {}
    });
    clauses.retain(|(clause, name, _)| {
        if let ExprKind::Number(value) = &clause.kind {
            // Whoever writes `requires 0` means it.
            return value.is_zero() && *name != "`requires`";
        }
        let zero = Expr::new(ExprKind::Number(BigRational::zero()), Type::Int, clause.span);
        let (goal, assumptions) = (Goal::Entails((*clause).clone(), zero), claim.condition.iter().cloned().collect());
        is_proved(module, &Obligation { item, duty: Duty::Lemma, span: clause.span, assumptions, goal })
    });
    let explained = |(clause, name, subject): (&Expr, &str, &str)| {
        let scope = if claim.condition.is_some() { " that the `where` allows" } else { "" };
        warning(clause, name, subject).note(format!("it is 0 on every state{scope}")).help(match clause.spatial {
            true => "`*` puts both sides on the same cells, `**` on separate ones, and addresses start at 1",
            false => "look for conditions that contradict each other",
        })
    };
    let mut warnings: Vec<_> = clauses.into_iter().map(explained).collect();
    for_each_statement(body, &mut |statement| {
        warnings.extend(never_passed(module, item, claim, statement));
        let StatementKind::Threads(threads) = &statement.kind else { return };
        warnings.extend(threads.iter().filter_map(|thread| {
            let message = "this family never has a member, so the claim says nothing of its code";
            warn_if(module, item, claim, (thread.span, is_empty(&thread.family.as_ref()?.range), message, UPWARDS))
        }));
    });
    warnings
}

/// An `await` that no thread gets past, or a `for` with no round.
fn never_passed(module: &Module, item: ItemId, claim: &Claim, statement: &Statement) -> Option<Diagnostic> {
    let (span, never, message, help) = match &statement.kind {
        // Whoever writes `await false` means it.
        StatementKind::Await { condition, .. }
            if !condition.loads() && !matches!(condition.kind, ExprKind::Bool(_)) =>
        {
            (
                condition.span,
                ExprKind::Not(condition.clone()),
                "no state satisfies this condition, so the claim says nothing of what follows the `await`",
                "a thread that waits for ever counts as a success; look for conditions that contradict each other",
            )
        }
        StatementKind::For { range, .. } => (
            statement.span,
            is_empty(range),
            "this range is always empty, so the claim says nothing of the loop's body",
            UPWARDS,
        ),
        _ => return None,
    };
    warn_if(module, item, claim, (span, never, message, help))
}

fn is_empty(range: &Range) -> ExprKind {
    let below = if range.inclusive { Comparison::Less } else { Comparison::LessOrEqual };
    ExprKind::Compare(below, range.end.clone(), range.start.clone())
}

/// The warning, if the claim's `where` implies the condition.
fn warn_if(
    module: &Module,
    item: ItemId,
    claim: &Claim,
    (span, never, message, help): (SpanId, ExprKind, &str, &str),
) -> Option<Diagnostic> {
    let (goal, assumptions) =
        (Goal::Holds(Expr::new(never, Type::Bool, span)), claim.condition.iter().cloned().collect());
    is_proved(module, &Obligation { item, duty: Duty::Lemma, span, assumptions, goal })
        .then(|| Diagnostic::new(Kind::Warning, span, message.to_owned()).help(help))
}

pub fn is_proved(module: &Module, obligation: &Obligation) -> bool {
    Encoding::new(module, obligation, Shortcuts::NONE, STEPS, STEPS).is_ok_and(|mut encoding| {
        let assertions = encoding.assertions(Effort::LADDER[0]);
        let query = Query { terms: encoding.terms(), assertions: &assertions, budget: STEPS };
        assertions.contains(&Term::FALSE) || matches!(Builtin.decide(query), Outcome::Unsatisfiable)
    })
}
