//! Where no annotation fits into a call or a family, searches in a text that has them written out.

use super::callees::{hides_something, hides_steps, is_annotated, needs_annotations, reaches};
use super::failure::suspects;
use super::finite::{LARGE, Sizes, finite};
use super::judge::{Judge, Reading};
use super::search::{Outcome, as_it_stands};
use super::tables;
use crate::model::flow::Flow;
use crate::model::graph::Graph;
use crate::model::inputs::greatest;
use crate::model::lower::{ABORT, Places};
use crate::model::terms::{offset, subtract};
use crate::source::{Edit, Layout, composed, written_out};
use crate::values::Samples;
use cqsl_kernel::written_out::{MOST_COPIES, Wanted};
use cqsl_prover::{Diagnostic, Kind};
use cqsl_runtime::tree::{
    Expr, ExprKind, ItemId, Module, Program, Statement, StatementKind, for_each_statement, named,
};

/// The states of a table that is tried first for members that can be told apart. Few formulas fit those.
const OF_MEMBERS: Sizes = Sizes { plain: 6000, reduced: 15_000 };

/// Of one that is tried before members are counted in a large one.
const APART: Sizes = Sizes { plain: 0, ..OF_MEMBERS };

/// The text to search in.
#[derive(Clone, Copy)]
enum Form {
    AsItStands,
    /// With the callees written out that no proof can do without.
    Needed,
    Callees,
    /// Also recursions and families, if that leaves at most so many states.
    All(Sizes),
}

/// With `polishes`, it drops what the proof can do without.
pub fn search(judge: &mut Judge<'_>, polishes: bool) -> Outcome {
    use Form::*;
    let (module, item, mut outcome, mut tried) = (judge.module, judge.item, Outcome::Silent, Vec::new());
    let names_claim = |it: &Statement| matches!(&it.kind, StatementKind::Call(call) if call.by.is_some());
    let names_index = |it: &Statement| it.families().any(|it| named(&it.0.body).contains(&it.1.index));
    let forms: &[Form] = match module.program(item) {
        // A program with a proof of its own keeps the claims of its callees, and its families.
        Some(program) if is_annotated(program) || reaches(module, &program.body, |_| false, &names_claim) => {
            &[AsItStands, Needed]
        }
        Some(program) if !polishes && reaches(module, &program.body, |_| true, &names_index) => {
            if hides_steps(module, program) {
                &[All(OF_MEMBERS), Callees, AsItStands, All(LARGE)]
            } else {
                &[All(OF_MEMBERS), AsItStands, Needed, Callees, All(LARGE)]
            }
        }
        Some(program) if !polishes && hides_steps(module, program) => &[Callees, AsItStands, All(LARGE)],
        _ => &[AsItStands, Needed, Callees, All(LARGE)],
    };
    for form in forms {
        let (needed, hiding) = (|id| needs_annotations(module, id), |id| hides_something(module, id));
        let only = |callees| written_out(module, item, judge.layout, Wanted { callees, families: false, copies: 1 });
        let edits = match form {
            AsItStands => None,
            Needed => only(&needed),
            Callees => only(&hiding),
            All(most) => all_written_out(judge, *most),
        };
        judge.start_afresh();
        let found = match (form, edits.filter(|edits| !tried.contains(edits))) {
            (AsItStands, _) => with_any_table(judge, polishes),
            (_, None) => continue,
            (_, Some(edits)) => {
                let found = in_edited(judge, &edits, &|inner| match form {
                    All(most) if !polishes => by_table(inner, *most),
                    _ if is_proved(inner) => Outcome::Proved(Vec::new()),
                    _ => with_any_table(inner, polishes),
                });
                tried.push(edits);
                found
            }
        };
        match &found {
            _ if is_final(&found) => return found,
            // A table fails only for want of an end, which says more than that nothing was found.
            Outcome::Failed(_) if matches!(form, All(_)) && !polishes => outcome = found,
            _ if matches!(outcome, Outcome::Silent) => outcome = found,
            _ => {}
        }
    }
    outcome
}

fn is_proved(judge: &Judge<'_>) -> bool {
    judge.objection(judge.item, &[], &|_| true).is_none()
}

fn by_table(judge: &mut Judge<'_>, most: Sizes) -> Outcome {
    match tables::prove(judge.module, judge, most) {
        Some(outcome) => outcome,
        None if is_proved(judge) => Outcome::Proved(Vec::new()),
        None => judge.unended.take().map_or(Outcome::Silent, Outcome::Failed),
    }
}

fn is_final(outcome: &Outcome) -> bool {
    matches!(outcome, Outcome::Proved(_) | Outcome::Failed(Diagnostic { kind: Kind::Refuted, .. }))
}

fn with_any_table(judge: &mut Judge<'_>, polishes: bool) -> Outcome {
    let outcome = as_it_stands(judge, polishes);
    if is_final(&outcome) {
        return outcome;
    }
    // Members that seldom meet have fewer states one by one than counted.
    let is_bare =
        judge.module.program(judge.item).is_some_and(|it| !is_annotated(it)) && judge.tabled.plain < LARGE.plain;
    let apart = is_bare.then(|| all_written_out(judge, APART)).flatten();
    if let Some(found) = apart.map(|edits| in_edited(judge, &edits, &|inner| by_table(inner, APART))).filter(is_final) {
        return found;
    }
    tables::prove(judge.module, judge, LARGE).or_else(|| judge.unended.take().map(Outcome::Failed)).unwrap_or(outcome)
}

fn in_edited(judge: &Judge<'_>, edits: &[Edit], search: &dyn Fn(&mut Judge<'_>) -> Outcome) -> Outcome {
    let (files, file, item) = (judge.files.edited(edits), judge.layout.file, judge.item);
    let is_fit = |it: &Reading| cqsl_kernel::is_annotated_copy(judge.module, &it.module);
    let Some(Reading { module, positions, .. }) = (judge.read)(files.clone()).filter(is_fit) else {
        return Outcome::Silent;
    };
    let layout = Layout::new(file, &files.0[file].1, &positions);
    let mut inner = Judge::new(&files, &module, &layout, item, (judge.read, judge.trials));
    inner.written = judge.written;
    match search(&mut inner) {
        Outcome::Proved(found) => Outcome::Proved(composed(file, edits, |_| true, &found)),
        Outcome::Failed(error) if error.kind == Kind::Refuted => Outcome::Failed(error),
        Outcome::Failed(mut error) => {
            let find = judge.layout.positions.finder();
            let spans = error.related.iter_mut().map(|it| &mut it.0).chain([&mut error.span]);
            spans.for_each(|span| *span = find(&positions.get(*span).before(edits)));
            Outcome::Failed(error)
        }
        Outcome::Silent => Outcome::Silent,
    }
}

/// Whether no deeper recursion is called for: the claim seems to hold, or no run aborts. `None` if there are more than so many.
fn is_deep_enough(module: &Module, item: ItemId, most: Sizes) -> Option<bool> {
    let is_enough = |graph: Graph<'_>| {
        graph.nodes.iter().all(|node| node.point != ABORT)
            || suspects(&Samples::new(&graph)).iter().all(|it| graph.flow.concrete(it).is_none())
    };
    finite(&Flow::of(module, item, Places::Tables)?, most).map(is_enough)
}

/// The edits that write out all there is, with the fewest copies that leave a table of the program's values.
fn all_written_out(judge: &Judge<'_>, most: Sizes) -> Option<Vec<Edit>> {
    let (module, item) = (judge.module, judge.item);
    let program = module.program(item)?;
    let is_recursive = |id: ItemId| id != item && module.program(id).is_some_and(|it| it.recursive);
    let recurses = |it: &Statement| matches!(&it.kind, StatementKind::Call(call) if is_recursive(call.callee));
    let has_recursion = reaches(module, &program.body, |_| true, &recurses);
    (has_recursion || reaches(module, &program.body, |_| true, &|it| it.families().next().is_some())).then_some(())?;
    let callees = |id| hides_something(module, id) || is_recursive(id);
    let wanted = |copies: i32| Wanted { callees: &callees, families: true, copies };
    let mut longer = (**module).clone();
    let body = cqsl_kernel::written_out::written_out(&mut longer, &program.body, wanted(1))?;
    let members = |size: &Expr| greatest(&longer, item, size, 1, i64::from(MOST_COPIES) - 1);
    let mut copies = sizes(&body, program).iter().try_fold(1, |most, size| Some(members(size)?.max(most)))? as i32;
    loop {
        let edits = written_out(module, item, judge.layout, wanted(copies))?;

        if is_deep_enough(&(judge.read)(judge.files.edited(&edits))?.module, item, most)? || !has_recursion {
            return Some(edits);
        }
        (copies < MOST_COPIES).then_some(())?;
        copies = MOST_COPIES.min(copies + 1 + copies / 8);
    }
}

/// The sizes of the families that the parameters decide, read from the tests that guard one copy of each.
fn sizes(body: &[Statement], program: &Program) -> Vec<Expr> {
    let mut guards = Vec::new();
    let size = |guard: &Expr| match &guard.kind {
        ExprKind::Compare(_, end, second) => Some(offset(&subtract(end, second), 1.0)),
        _ => None,
    };
    for_each_statement(body, &mut |statement| {
        if let StatementKind::Block(pasted) = &statement.kind
            && let [before @ .., Statement { kind: StatementKind::Threads(_), span }] = &pasted[..]
            && *span == statement.span
        {
            guards.extend(before.iter().flat_map(Statement::operands).filter_map(size));
        }
    });
    guards.retain(|guard: &Expr| guard.free.iter().all(|id| program.parameters.contains(id)));
    guards
}
