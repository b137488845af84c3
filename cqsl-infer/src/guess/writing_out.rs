//! Where no annotation fits into a call or a family, searches in a text that has them written out.

use super::callees::{hides_something, hides_steps, is_annotated, needs_annotations, reaches};
use super::exploring::{explored, finite};
use super::failure::suspects;
use super::judge::{Judge, Reading};
use super::search::{Outcome, as_it_stands};
use crate::model::flow::{Flow, rules_out};
use crate::model::lower::Places;
use crate::source::{Edit, Layout, composed, written_out};
use crate::values::Samples;
use cqsl_kernel::written_out::{MOST_COPIES, Wanted};
use cqsl_prover::Kind;
use cqsl_runtime::tree::{Expr, ItemId, Module, Program, Statement, StatementKind, for_each_statement};

/// The text to search in.
#[derive(Clone, Copy)]
enum Form {
    AsItStands,
    /// With the callees written out that no proof can do without.
    Needed,
    Callees,
    /// Also recursions and families, if that leaves few states.
    All,
}

/// With `polishes`, it drops what the proof can do without.
pub fn search(judge: &mut Judge<'_>, polishes: bool) -> Outcome {
    use Form::*;
    let (module, item, mut outcome, mut tried) = (judge.module, judge.item, Outcome::Silent, Vec::new());
    let names_claim = |it: &Statement| matches!(&it.kind, StatementKind::Call(call) if call.by.is_some());
    let forms: &[Form] = match module.program(item) {
        // A program with a proof of its own keeps the claims of its callees, and its families.
        Some(program) if is_annotated(program) || reaches(module, &program.body, |_| false, &names_claim) => {
            &[AsItStands, Needed]
        }
        Some(program) if !polishes && hides_steps(module, program) => &[Callees, AsItStands, All],
        _ => &[AsItStands, Needed, Callees, All],
    };
    for form in forms {
        let (needed, hiding) = (|id| needs_annotations(module, id), |id| hides_something(module, id));
        let only = |callees| written_out(module, item, judge.layout, Wanted { callees, families: false, copies: 1 });
        let edits = match form {
            AsItStands => None,
            Needed => only(&needed),
            Callees => only(&hiding),
            All => all_written_out(judge),
        };
        judge.start_afresh();
        let found = match (form, edits.filter(|edits| !tried.contains(edits))) {
            (AsItStands, _) => as_it_stands(judge, polishes),
            (_, None) => continue,
            (_, Some(edits)) => {
                let found = in_edited(judge, &edits, polishes);
                tried.push(edits);
                found
            }
        };
        match &found {
            Outcome::Proved(_) => return found,
            Outcome::Failed(error) if error.kind == Kind::Refuted => return found,
            _ if matches!(outcome, Outcome::Silent) => outcome = found,
            _ => {}
        }
    }
    outcome
}

fn in_edited(judge: &Judge<'_>, edits: &[Edit], polishes: bool) -> Outcome {
    let (files, file, item) = (judge.files.edited(edits), judge.layout.file, judge.item);
    let is_fit = |it: &Reading| cqsl_kernel::is_annotated_copy(judge.module, &it.module);
    let Some(Reading { module, positions, .. }) = (judge.read)(files.clone()).filter(is_fit) else {
        return Outcome::Silent;
    };
    let layout = Layout::new(file, &files.0[file].1, &positions);
    let mut inner = Judge::new(&files, &module, &layout, item, (judge.read, judge.trials));
    inner.written = judge.written;
    match inner.objection(item, &[], &|_| true).map(|_| as_it_stands(&mut inner, polishes)) {
        None => Outcome::Proved(edits.to_vec()),
        Some(Outcome::Proved(found)) => Outcome::Proved(composed(file, edits, |_| true, &found)),
        Some(Outcome::Failed(error)) if error.kind == Kind::Refuted => Outcome::Failed(error),
        Some(Outcome::Failed(mut error)) => {
            let find = judge.layout.positions.finder();
            let spans = error.related.iter_mut().map(|it| &mut it.0).chain([&mut error.span]);
            spans.for_each(|span| *span = find(&positions.get(*span).before(edits)));
            Outcome::Failed(error)
        }
        Some(Outcome::Silent) => Outcome::Silent,
    }
}

/// Whether the program has few states, and the claim seems to hold of them.
fn has_table(module: &Module, item: ItemId) -> bool {
    let flow = |places| Flow::of(module, item, places).filter(|flow| places == Places::Few || flow.cells.has_unrolled);
    [Places::Few, Places::Cells].into_iter().filter_map(flow).any(|flow| {
        let sampled = explored(&flow, Default::default());
        finite(&sampled, 0).is_some_and(|graph| suspects(&Samples::new(&graph)).is_empty())
    })
}

/// The edits that write out all there is, with the fewest copies that leave a table of the program's values.
fn all_written_out(judge: &Judge<'_>) -> Option<Vec<Edit>> {
    let (module, item) = (judge.module, judge.item);
    let program = module.program(item)?;
    let is_recursive = |id: ItemId| id != item && module.program(id).is_some_and(|it| it.recursive);
    let recurses = |it: &Statement| matches!(&it.kind, StatementKind::Call(call) if is_recursive(call.callee));
    let has_recursion = reaches(module, &program.body, |_| true, &recurses);
    (has_recursion || reaches(module, &program.body, |_| true, &|it| it.families().next().is_some())).then_some(())?;
    let (callees, mut tried) = (|id| hides_something(module, id) || is_recursive(id), Vec::new());
    for copies in 1..=MOST_COPIES {
        let wanted = || Wanted { callees: &callees, families: true, copies };
        let mut longer = (**module).clone();
        let body = cqsl_kernel::written_out::written_out(&mut longer, &program.body, wanted())?;
        if !rules_out(&longer, item, &too_many_members(&body, program)) {
            continue;
        }
        let edits = written_out(module, item, judge.layout, wanted()).filter(|edits| *edits != tried)?;
        if has_table(&(judge.read)(judge.files.edited(&edits))?.module, item) {
            return Some(edits);
        }
        has_recursion.then_some(())?;
        tried = edits;
    }
    None
}

/// The conditions on the parameters under which a family has more members than threads stand for it.
fn too_many_members(body: &[Statement], program: &Program) -> Vec<Expr> {
    let mut guards = Vec::new();
    for_each_statement(body, &mut |statement| {
        if let StatementKind::Block(pasted) = &statement.kind
            && let [before @ .., Statement { kind: StatementKind::Threads(_), span }] = &pasted[..]
            && *span == statement.span
        {
            guards.extend(before.iter().flat_map(Statement::operands).cloned());
        }
    });
    guards.retain(|guard: &Expr| guard.free.iter().all(|id| program.parameters.contains(id)));
    guards
}
