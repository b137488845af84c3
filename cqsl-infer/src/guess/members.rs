//! A family in which each member works on its own cell of an array needs no `share`: a member is a program of its own.

use crate::model::cells::{Cells, points_to};
use crate::model::terms::{self, all, and, end_of, multiply, offset, same, substitute, variable};
use crate::source::{Edit, Layout};
use cqsl_kernel::rules::build::{contains, separate};
use cqsl_runtime::tree::{Claim, Expr, ExprKind, ItemId, ItemKind, Module, Program, StatementKind, print, written};

/// The module with the member in the item's place, and the edits that give the member that claim.
pub fn as_program(module: &Module, item: ItemId, layout: &Layout<'_>) -> Option<(Module, Vec<Edit>)> {
    let program = module.program(item).filter(|it| it.claim.mean.is_none())?;
    let mut forks = program
        .body
        .iter()
        .filter_map(|it| if let StatementKind::Threads(threads) = &it.kind { Some(threads) } else { None });
    let thread = forks
        .next()
        .filter(|threads| threads.len() == 1)?
        .first()
        .filter(|it| it.requires.is_none() && it.ensures.is_none())?;
    let (family, mut scratch) = (thread.family.as_ref()?, module.clone());
    written(&thread.body).keys().all(|id| family.private.iter().any(|it| it.variable == *id)).then_some(())?;
    let (index, token) = (variable(module, family.index), layout.first(thread.span) + 1);
    (layout.scanned.word(token) != "_").then_some(())?;
    let mut own = |clause: &Option<Expr>| {
        let arrays = Cells::of(&mut scratch, clause.as_ref()?).arrays;
        let fitting = arrays.iter().filter(|it| {
            same(&it.range.start, &family.range.start) && same(&end_of(&it.range), &end_of(&family.range))
        });
        fitting
            .map(|it| substitute(&it.body, &[(it.index, index.clone())]))
            .filter(|it| !points_to(it).is_empty())
            .reduce(|a, b| separate(&a, &b))
    };
    let (before, after) = (own(&program.claim.requires)?, own(&program.claim.ensures)?);
    // Each member pays what a family of one would.
    let weights = terms::factors(&Cells::default().value_of(module, program.claim.requires.as_ref()?));
    let alone: Vec<_> = end_of(&family.range)
        .free
        .first()
        .map(|size| (*size, offset(&family.range.start, if family.range.inclusive { 0.0 } else { 1.0 })))
        .into_iter()
        .collect();
    let weight = terms::product(weights.iter().filter(|it| !it.loads() && !matches!(it.kind, ExprKind::Iverson(_))));
    let weight = match &weight.kind {
        ExprKind::Arithmetic(cqsl_runtime::tree::Arithmetic::Power, base, count)
            if same(count, &terms::subtract(&end_of(&family.range), &family.range.start)) =>
        {
            base.clone()
        }
        _ => substitute(&weight, &alone),
    };
    let before = multiply(&weight, &before);
    let [requires, ensures] = [&before, &after].map(|clause| print::expression(module, clause));
    let edit =
        layout.before(layout.body_of_thread(thread), format!("requires {requires} ensures {ensures} "), thread.span);
    let condition = Some(and(&all(&program.claim.condition), &contains(&family.range, &index)));
    let claim = Claim { condition, requires: Some(before), ensures: Some(after), ..program.claim.clone() };
    let parameters = [&program.parameters[..], &[family.index]].concat();
    scratch.items[item.0 as usize].kind =
        ItemKind::Program(Program { parameters, claim, body: thread.body.clone(), ..program.clone() });
    Some((scratch, vec![edit]))
}
