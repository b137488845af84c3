//! The cells of a claim. Each single one gets a variable, so that it is guessed about like any other.

use super::flow::rules_out;
use super::inputs::greatest;
use super::terms::{
    Sum, add, all, any, choose, compare, end_of, equal, iverson, multiply, node, not, operands, replace, same,
    substitute, subtract, variable, whole,
};
use cqsl_prover::simplify::linear::distance;
use cqsl_runtime::tree::{
    Arithmetic, Comparison, Expr, ExprKind, ItemId, Module, Range, SpanId, Type, VarId, Variable, Walk,
};
use num_traits::Zero;

#[derive(Clone)]
pub struct Cell {
    pub address: Expr,
    /// NaN while the cell is not allocated.
    pub variable: VarId,
    pub initial: Option<Expr>,
    /// Whether the program allocates it.
    pub is_new: bool,
    /// Unless it always does: that its array is long enough.
    pub exists: Option<Expr>,
}

/// `star index in range { body }`
#[derive(Clone)]
pub struct Array {
    pub index: VarId,
    pub range: Range,
    pub body: Expr,
}

#[derive(Default)]
pub struct Cells {
    pub single: Vec<Cell>,
    pub arrays: Vec<Array>,
    /// Such as lists.
    pub others: Vec<Expr>,
    /// Whether the program may write a cell.
    pub may_change: bool,
    /// Whether some single cells are those of an array.
    pub has_unrolled: bool,
}

/// A variable whose name nothing else in the module has, as far as `taken` says.
pub fn fresh(module: &mut Module, name: &str, ty: Type, taken: &dyn Fn(&Module, &str) -> bool) -> VarId {
    let mut names = std::iter::once(name.to_owned()).chain((2..).map(|number| format!("{name}{number}")));
    let name = names.find(|name| !taken(module, name)).unwrap_or_default();
    module.variables.push(Variable { name, ty, span: SpanId::default() });
    VarId(module.variables.len() as u32 - 1)
}

pub fn is_any_name(module: &Module, name: &str) -> bool {
    module.variables.iter().any(|it| it.name == name) || module.items.iter().any(|it| it.name == name)
}

/// The variable from which an address counts.
pub fn base(address: &Expr) -> Option<VarId> {
    Sum::of(address)
        .terms
        .first()
        .and_then(|term| if let ExprKind::Variable(id) = term.0.kind { Some(id) } else { None })
}

/// With the bodies of the spatial predicates that are not recursive.
pub fn expanded(module: &Module, expr: &Expr) -> Expr {
    replace(expr, &mut |part| {
        let ExprKind::Call(callee, arguments) = &part.kind else { return None };
        let predicate = module.predicate(*callee).filter(|it| part.spatial && !it.recursive)?;
        let bindings: Vec<_> = predicate.parameters.iter().copied().zip(arguments.iter().cloned()).collect();
        Some(expanded(module, &substitute(&predicate.body, &bindings)))
    })
}

/// The operands of the outermost `*` and `**`, as far as they are spatial.
pub fn factors(expr: &Expr) -> Vec<Expr> {
    match &expr.kind {
        ExprKind::Separate(a, b) | ExprKind::Arithmetic(Arithmetic::Multiply, a, b) if expr.spatial => {
            [factors(a), factors(b)].concat()
        }
        _ => vec![expr.clone()],
    }
}

/// The address and the value of each cell that it names outside a `star`.
pub fn points_to(expr: &Expr) -> Vec<(Expr, Option<Expr>)> {
    match &expr.kind {
        ExprKind::PointsTo(address, values) => {
            (0..).map(|offset| add(address, &whole(offset))).zip(values.iter().cloned()).collect()
        }
        ExprKind::Star(..) => Vec::new(),
        _ => operands(expr).into_iter().flat_map(points_to).collect(),
    }
}

impl Cells {
    pub fn of(module: &mut Module, expectation: &Expr) -> Cells {
        let mut cells = Cells::default();
        for factor in factors(&expanded(module, expectation)).into_iter().filter(|factor| factor.spatial) {
            let is_opaque = |part: &Expr| {
                part.spatial && matches!(part.kind, ExprKind::Call(..) | ExprKind::Star(..) | ExprKind::Wand(..))
            };
            match &factor.kind {
                ExprKind::Star(index, range, body) => {
                    {
                        // The index of a `pred` may have the name of one of the program's variables.
                        let name = module.variable(*index).name.clone();
                        let is_hiding = module.variables.iter().filter(|it| it.name == name).count() > 2
                            || !Walk::new([expectation])
                                .any(|it| matches!(it.kind, ExprKind::Star(own, ..) if own == *index));
                        let own = if is_hiding { fresh(module, "slot", Type::Int, &is_any_name) } else { *index };
                        cells.arrays.push(Array {
                            index: own,
                            range: range.clone(),
                            body: substitute(body, &[(*index, variable(module, own))]),
                        })
                    }
                }
                _ if Walk::new([&factor]).any(is_opaque) => cells.others.push(factor),
                kind => {
                    for (address, value) in points_to(&factor) {
                        cells.add(module, address, value.filter(|_| matches!(kind, ExprKind::PointsTo(..))), false);
                    }
                }
            }
        }
        cells
    }

    /// Makes single cells of each array that has at most so many.
    pub fn unroll(&mut self, module: &mut Module, item: ItemId, longest: i64) {
        for array in std::mem::take(&mut self.arrays) {
            let length = subtract(&end_of(&array.range), &array.range.start);
            let Some(most) = greatest(module, item, &length, 0, longest) else {
                self.arrays.push(array);
                continue;
            };
            self.has_unrolled = true;
            for position in (0..most).map(whole) {
                let body = substitute(&array.body, &[(array.index, add(&array.range.start, &position))]);
                let exists = compare(&length, Comparison::Greater, &position);
                let (exists, first) =
                    ((!rules_out(module, item, &[not(&exists)])).then_some(exists), self.single.len());
                for (address, value) in points_to(&body) {
                    self.add(module, address, value.filter(|_| matches!(body.kind, ExprKind::PointsTo(..))), false);
                }
                self.single[first..].iter_mut().for_each(|cell| cell.exists.clone_from(&exists));
            }
        }
    }

    /// That one of the single cells is at the address.
    pub fn is_cell(&self, address: &Expr) -> Expr {
        let cells = self.at(address).map_or_else(|| self.aliases(address), |cell| vec![cell]);
        let is_there = |cell: &&Cell| all(cell.exists.iter().chain([&equal(address, &cell.address)]));
        any(&cells.iter().map(is_there).collect::<Vec<_>>())
    }

    pub fn add(&mut self, module: &mut Module, address: Expr, initial: Option<Expr>, is_new: bool) {
        if self.at(&address).is_none() {
            let name = base(&address).map_or("held".to_owned(), |base| format!("at_{}", module.variable(base).name));
            self.single.push(Cell {
                address,
                variable: fresh(module, &name, Type::Int, &is_any_name),
                initial,
                is_new,
                exists: None,
            });
        }
    }

    pub fn at(&self, address: &Expr) -> Option<&Cell> {
        self.single.iter().find(|cell| distance(&cell.address, address).is_some_and(|gap| gap.is_zero()))
    }

    /// The variables from which addresses count.
    pub fn bases(&self) -> Vec<VarId> {
        let in_arrays = self.arrays.iter().flat_map(|array| points_to(&array.body)).map(|cell| cell.0);
        let mut bases: Vec<VarId> =
            self.single.iter().map(|cell| cell.address.clone()).chain(in_arrays).filter_map(|it| base(&it)).collect();
        bases.retain(|base| self.arrays.iter().all(|array| array.index != *base));
        bases.sort_unstable();
        bases.dedup();
        bases
    }

    /// The single cells that may be at an address whose form does not tell.
    pub fn aliases(&self, address: &Expr) -> Vec<&Cell> {
        let own = base(address).filter(|own| self.bases().contains(own));
        let may_be =
            |cell: &&Cell| distance(&cell.address, address).is_none() && (own.is_none() || own == base(&cell.address));
        self.single.iter().filter(may_be).collect()
    }

    /// With the variable of each single cell that it reads.
    pub fn resolved(&self, module: &Module, expr: &Expr) -> Expr {
        replace(expr, &mut |part| {
            let ExprKind::Load(address) = &part.kind else { return None };
            let address = self.resolved(module, address);
            if let Some(cell) = self.at(&address) {
                return Some(variable(module, cell.variable));
            }
            let mut aliases = self.aliases(&address);
            // An index is taken to lie within an array that has become single cells.
            let last = aliases.pop_if(|_| self.has_unrolled && self.arrays.is_empty());
            Some(
                aliases
                    .into_iter()
                    .fold(last.map_or(load(&address), |cell| variable(module, cell.variable)), |other, cell| {
                        choose(&equal(&address, &cell.address), &variable(module, cell.variable), &other)
                    }),
            )
        })
    }

    /// With what `requires` says of each cell of an array that is only read.
    pub fn with_contents(&self, expr: &Expr) -> Expr {
        replace(expr, &mut |part| {
            let ExprKind::Load(address) = &part.kind else { return None };
            self.arrays.iter().filter(|_| !self.may_change).find_map(|array| {
                let ExprKind::PointsTo(first, values) = &array.body.kind else { return None };
                let start = substitute(first, &[(array.index, whole(0))]);
                let index = Some(subtract(address, &start)).filter(|index| {
                    base(first) == base(address)
                        && same(&add(&start, index), &substitute(first, &[(array.index, index.clone())]))
                })?;
                Some(substitute(values.first()?.as_ref()?, &[(array.index, self.with_contents(&index))]))
            })
        })
    }

    /// The number that an expectation is, if the heap has the cells that it asks for.
    pub fn value_of(&self, module: &Module, expectation: &Expr) -> Expr {
        self.resolved(module, &without_footprint(&expanded(module, expectation)))
    }
}

fn load(address: &Expr) -> Expr {
    Expr::new(ExprKind::Load(address.clone()), Type::Int, address.span)
}

fn without_footprint(expr: &Expr) -> Expr {
    replace(expr, &mut |part| match &part.kind {
        _ if !part.spatial => Some(part.clone()),
        ExprKind::PointsTo(..) => {
            let known = points_to(part)
                .into_iter()
                .filter_map(|(address, value)| Some(iverson(&equal(&load(&address), &value?))));
            Some(known.fold(whole(1), |all, next| multiply(&all, &next)))
        }
        ExprKind::Separate(a, b) => Some(multiply(&without_footprint(a), &without_footprint(b))),
        ExprKind::Star(index, range, body) => {
            let body = without_footprint(body);
            Some(if super::terms::is(&body, 1) { body } else { node(ExprKind::Star(*index, range.clone(), body)) })
        }
        ExprKind::Sup(bound, body) => {
            let holds_it = |cell: &(Expr, Option<Expr>)| {
                cell.1.as_ref().is_some_and(|it| matches!(it.kind, ExprKind::Variable(id) if id == *bound))
            };
            let pinned = points_to(body).into_iter().find(holds_it);
            Some(pinned.map_or(whole(1), |cell| substitute(&without_footprint(body), &[(*bound, load(&cell.0))])))
        }
        ExprKind::Arithmetic(..) | ExprKind::If(..) => None,
        _ => Some(whole(1)),
    })
}

/// Whether it says what the whole heap is.
pub fn is_exact(expectation: &Expr) -> bool {
    match &expectation.kind {
        ExprKind::Separate(a, b) => is_exact(a) && is_exact(b),
        ExprKind::Arithmetic(Arithmetic::Multiply, a, b) => is_exact(a) || is_exact(b),
        _ => expectation.spatial,
    }
}
