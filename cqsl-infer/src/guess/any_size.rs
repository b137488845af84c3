//! A family of a constant size is guessed about as one of any size, since small instances tell the most.

use crate::model::cells::fresh;
use crate::model::terms::{self, all, compare, end_of, replace, variable, whole};
use cqsl_runtime::tree::{
    Block, Comparison, Expr, ExprKind, Family, ItemId, ItemKind, Module, StatementKind, Type, for_each_statement,
};

/// A smaller one is explored as it is.
const LARGE: f64 = 6.0;

/// The module with a further parameter wherever the program has the number of its members. It has that number for a name.
pub fn generalised(module: &Module, item: ItemId) -> Option<Module> {
    let (mut program, mut general, mut size) = (module.program(item)?.clone(), module.clone(), None);
    for_each_statement(&program.body, &mut |statement| {
        size = statement.families().filter_map(|it| members(it.1)).chain(size).reduce(f64::max);
    });
    let size = size.filter(|size| *size >= LARGE)?;
    let id = fresh(&mut general, &size.to_string(), Type::Int, &|_, _| false);
    let parameter = variable(&general, id);
    let is_size = |it: &Expr| matches!(it.kind, ExprKind::Number(_)) && terms::constant(it) == Some(size);
    let put_in = |expr: &mut Expr| *expr = replace(expr, &mut |part| is_size(part).then(|| parameter.clone()));
    let claim = &mut program.claim;
    let mean = claim.mean.iter_mut().flat_map(|mean| [&mut mean.value, &mut mean.bound]);
    claim.requires.iter_mut().chain(&mut claim.ensures).chain(mean).for_each(put_in);
    claim.condition = Some(all(claim.condition.iter().chain([&compare(&parameter, Comparison::Greater, &whole(0))])));
    in_code(&mut program.body, &put_in, (size, &parameter));
    program.parameters.push(id);
    general.items[item.0 as usize].kind = ItemKind::Program(program);
    Some(general)
}

fn members(family: &Family) -> Option<f64> {
    terms::constant(&terms::subtract(&end_of(&family.range), &family.range.start))
}

fn in_code(block: &mut Block, change: &dyn Fn(&mut Expr), general @ (size, parameter): (f64, &Expr)) {
    for statement in block {
        // A constant range is kept as its least and its greatest member.
        if let StatementKind::Threads(threads) = &mut statement.kind {
            for family in threads.iter_mut().flat_map(|it| &mut it.family).filter(|it| members(it) == Some(size)) {
                (family.range.end, family.range.inclusive) = (terms::add(&family.range.start, parameter), false);
            }
        }
        statement.code_mut().1.into_iter().for_each(change);
        statement.blocks_mut().into_iter().for_each(|inner| in_code(inner, change, general));
    }
}
