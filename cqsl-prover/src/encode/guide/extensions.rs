//! Witnesses that bound an `inf` or a `-*` on the left.

use super::{heaps_picked, witnesses};
use cqsl_kernel::encode::{Content, Env, Fact, Heap, Infimum, Kernel, Side};
use cqsl_runtime::tree::{Expr, ExprKind};
use cqsl_solver::{Node, Relation, Term};

/// How many of the heaps met so far lend their content to a witness.
const MOST_SEEN_HEAPS: usize = 6;
/// Each witness of a nested `-*` leads to more of them, so only this many get witnesses.
const MOST_BOUNDED: usize = 24;

/// Unless `thorough`, it leaves out the heaps that make a large formula and rarely help.
pub fn bound(kernel: &mut Kernel<'_, '_>, value: Term, number: usize, thorough: bool) {
    let Infimum { expr, env, heap, .. } = kernel.infimum(number);
    match &expr.kind {
        _ if number >= MOST_BOUNDED => {}
        ExprKind::Inf(variable, body) if !thorough => {
            let trial = kernel.trial(*variable, body, &env, heap);
            let guesses = match trial.only {
                // The body is 0 on every other value.
                Some(only) => vec![kernel.terms().offset(only, 1)],
                None => witnesses::guesses(kernel, &trial),
            };
            guesses.into_iter().for_each(|guess| kernel.learn(Fact::AtValue(value, guess)));
        }
        ExprKind::Wand(added, _) => {
            kernel.learn(Fact::Range(value));
            extensions(kernel, added, &env, thorough)
                .into_iter()
                .for_each(|heap| kernel.learn(Fact::AtHeap(value, heap)));
        }
        _ => {}
    }
}

/// Heaps on which `added` may be above 0.
fn extensions(kernel: &mut Kernel<'_, '_>, added: &Expr, env: &Env, thorough: bool) -> Vec<Heap> {
    let seen: Vec<Heap> = kernel.log().heaps.iter().take(MOST_SEEN_HEAPS).copied().collect();
    let mut heaps: Vec<Heap> = seen.iter().flat_map(|&view| footprints(kernel, added, env, view, thorough)).collect();
    let uses = kernel.log().uses.len();
    let mut views = views_made_for(kernel, added, env);
    if thorough || kernel.log().uses.len() == uses {
        // With a total content, as the footprint may lie outside the heap that lends it.
        views.extend(seen.into_iter().map(|heap| kernel.total_view(heap)));
        heaps.extend(views.into_iter().flat_map(|view| footprints(kernel, added, env, view, true)));
        heaps.extend(
            [Heap::EMPTY].into_iter().chain(heaps_picked(kernel.log()).into_iter().skip(1).take(MOST_SEEN_HEAPS)),
        );
    }
    let mut seen = rustc_hash::FxHashSet::default();
    heaps.retain(|&heap| seen.insert(heap));
    heaps
}

/// The footprints of `added` in a view. Unless `thorough`, only if each recursive predicate is plainly there.
fn footprints(kernel: &mut Kernel<'_, '_>, added: &Expr, env: &Env, view: Heap, thorough: bool) -> Vec<Heap> {
    let uses = kernel.log().uses.len();
    let found = kernel.alternatives(added, env, view, Side::Right, true);
    let found = if thorough || kernel.log().uses.len() == uses { found } else { Vec::new() };
    found.iter().map(|alternative| kernel.cut_from(view, &alternative.footprint)).collect()
}

/// Contents that hold the values which the cells of `added` ask for.
fn views_made_for(kernel: &mut Kernel<'_, '_>, added: &Expr, env: &Env) -> Vec<Heap> {
    let (mark, unknown) = (kernel.formula().symbol_count(), kernel.any_view());
    let guards: Vec<Term> =
        kernel.alternatives(added, env, unknown, Side::Left, false).iter().map(|found| found.weight.guard).collect();
    let atoms = kernel.formula().reachable(&guards);
    let mut wanted: Vec<(Term, Vec<Term>)> = Vec::new();
    for &cell in &atoms {
        let Node::Apply(symbol, arguments) = kernel.formula().node(cell) else { continue };
        let (true, &[address]) = (symbol.index() == mark, &arguments[..]) else { continue };
        let solved = atoms.iter().filter_map(|&atom| kernel.solve(atom, cell, mark));
        let values: Vec<Term> = solved.filter(|solved| solved.0 == Relation::Equal).map(|solved| solved.1).collect();
        wanted.extend((!values.is_empty()).then_some((address, values)));
    }
    let variants = wanted.iter().map(|cell| cell.1.len()).max().unwrap_or(1).min(MOST_SEEN_HEAPS);
    let view = |variant: usize| {
        let blank = kernel.content(Content::Constant(Term::ZERO));
        let content = wanted.iter().fold(blank, |before, (address, values)| {
            kernel.content(Content::Written { before, address: *address, value: values[variant % values.len()] })
        });
        kernel.view_of(content)
    };
    (0..variants).map(view).collect()
}
