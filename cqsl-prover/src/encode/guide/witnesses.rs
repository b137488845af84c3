//! Values to try for a `sup` on the right and an `inf` on the left.

use cqsl_kernel::encode::{Binding, Builder, Extent, Kernel, Meaning, Part, Picked, Side, Trial, conjuncts};
use cqsl_runtime::tree::{Expr, ExprKind, ItemId, Module, Step, Type, VarId, Walk};
use cqsl_solver::{Node, Relation, Term};

const MOST_GUESSES: usize = 12;
const MOST_IN_SCOPE: usize = 6;
const MOST_PICKED_HERE: usize = 2;
/// How many of the latest heaps lend the arguments of their predicates.
const MOST_RECENT_HEAPS: usize = 4;

/// For a logical variable that a call leaves out. Each witness has all that follows the call encoded again, so there is
/// just one if the heap shows it, or if the unknown is the distance from the caller's variable of that name.
pub fn at_call(kernel: &mut Kernel<'_, '_>, trial: &Trial) -> Option<Vec<Term>> {
    let is_offset =
        |value: &Expr| matches!(value.kind, ExprKind::Arithmetic(..)) && value.free.contains(&trial.variable);
    let has_default =
        matches!(&trial.body.kind, ExprKind::Step(Step::Substitute { bindings, .. }) if is_offset(&bindings[0].1));
    if !has_default && !kernel.has_continuation(&trial.body) {
        return None;
    }
    let shown = from_cells(kernel, trial).or_else(|| from_same_list(kernel, trial));
    shown.or(has_default.then_some(Term::ZERO)).map(|value| vec![value])
}

/// The value that makes a predicate of the body one that the heap has, at the same first address.
fn from_same_list(kernel: &mut Kernel<'_, '_>, trial: &Trial) -> Option<Term> {
    let wanted: Vec<_> = trial.found.footprint.iter().filter_map(|part| predicate_of(kernel, part)).collect();
    let owned: Vec<_> = kernel.heaps().owned(trial.view).iter().filter_map(|part| predicate_of(kernel, part)).collect();
    let mut pairs = wanted
        .iter()
        .flat_map(|a| owned.iter().map(move |b| (a, b)))
        .filter(|(a, b)| a.0 == b.0 && a.1.first() == b.1.first());
    pairs.find_map(|(a, b)| {
        a.1.iter().zip(&b.1).find_map(|(&a, &b)| {
            let same = kernel.terms().equal(a, b);
            Some(kernel.solve(same, trial.unknown, trial.mark)?.1)
        })
    })
}

fn predicate_of(kernel: &Kernel<'_, '_>, part: &Part) -> Option<(ItemId, Vec<Term>)> {
    let Extent::Footprint { holds, .. } = kernel.heaps().extent(part.extent) else { return None };
    applied(kernel, holds)
}

fn applied(kernel: &Kernel<'_, '_>, term: Term) -> Option<(ItemId, Vec<Term>)> {
    let (Meaning::Predicate(version), arguments) = kernel.formula().application(term)? else { return None };
    Some((kernel.versions()[version].predicate, arguments))
}

/// Solves for the unknown the comparisons that it turns up in, and adds other values that are at hand.
pub fn guesses(kernel: &mut Kernel<'_, '_>, trial: &Trial) -> Vec<Term> {
    let &Trial { unknown, mark, view, ref found, .. } = trial;
    let mut roots = vec![found.weight.guard, found.weight.amount];
    if kernel.log().uses.len() > trial.uses {
        // Only the right side folds a recursive predicate over the cells that are there.
        let folded = kernel.alternatives(&trial.body, &trial.env, view, Side::Right, false);
        roots.extend(folded.iter().map(|alternative| alternative.weight.guard));
        for conjunct in if folded.len() == 1 { conjuncts(kernel.formula(), roots[2], 256) } else { Vec::new() } {
            if let Some((Relation::Equal, value)) = kernel.solve(conjunct, unknown, mark) {
                return vec![value];
            }
        }
    }
    if let Some(values) = few_constants(kernel, trial).or_else(|| Some(vec![from_cells(kernel, trial)?])) {
        return values;
    }
    let (mut guesses, mut boundaries) = (picked_here(kernel, trial), Vec::new());
    let most = MOST_GUESSES + guesses.len();
    for atom in kernel.formula().reachable(&roots) {
        if let Some((relation, value)) = kernel.solve(atom, unknown, mark) {
            guesses.extend((relation == Relation::Equal).then_some(value));
            boundaries.extend([0, 1, -1].map(|shift| kernel.terms().offset(value, shift)));
        }
    }
    let arguments = matching_arguments(kernel, trial);
    for shift in [0, 1, -1] {
        guesses.extend(arguments.iter().map(|&value| kernel.terms().offset(value, shift)));
    }
    guesses.extend(matching_cells(kernel, trial));
    let integers = kernel.log().picks.iter().filter_map(|pick| match pick.1 {
        Picked::Value(Binding::Scalar(value)) => Some(value),
        _ => None,
    });
    let picked: Vec<Term> = integers.take(MOST_GUESSES / 3).collect();
    guesses.extend(picked.iter().chain(&boundaries));
    guesses.extend(picked.iter().flat_map(|&value| [1, -1].map(|shift| kernel.terms().offset(value, shift))));
    guesses.push(Term::ZERO);
    let mut distinct = Vec::new();
    for guess in guesses {
        if distinct.len() < most && !distinct.contains(&guess) {
            distinct.push(guess);
        }
    }
    let mut others = in_scope(kernel, trial);
    others.retain(|value| !distinct.contains(value));
    distinct.extend(others.into_iter().take(MOST_IN_SCOPE));
    distinct
}

/// Whether the variable may stand where no comparison shows what it should be: under a binder, or in a recursive `fn`.
fn is_hidden(module: &Module, variable: VarId, body: &Expr) -> bool {
    let is_binder = |part: &Expr| matches!(part.kind, ExprKind::Star(..) | ExprKind::All(..) | ExprKind::Sum(..));
    let is_opaque = |part: &&Expr| is_binder(part) || matches!(part.kind, ExprKind::Call(..));
    let mut walk = Walk::new(Walk::new([body]).filter(is_opaque).filter(|part| part.free.contains(&variable)));
    while let Some(part) = walk.next() {
        match part.kind {
            ExprKind::Call(callee, _) => match (module.function(callee), module.predicate(callee)) {
                (Some(function), _) if function.recursive => return true,
                (Some(function), _) => walk.add(&function.body),
                // The arguments of a recursive one are matched with those that the heap has.
                (_, Some(predicate)) if !predicate.recursive => walk.add(&predicate.body),
                _ => {}
            },
            _ if is_binder(part) => return true,
            _ => {}
        }
    }
    false
}

/// The values of the integer variables, for an unknown that is hidden. Those that the body does not name come first, as
/// the unknown may have taken their place.
fn in_scope(kernel: &mut Kernel<'_, '_>, trial: &Trial) -> Vec<Term> {
    if kernel.has_continuation(&trial.body) || !is_hidden(kernel.module(), trial.variable, &trial.body) {
        return Vec::new();
    }
    let mut bindings = trial.env.bindings().to_vec();
    bindings.extend(kernel.variables().into_iter().map(|variable| (variable, kernel.initial_value(variable))));
    bindings.sort_by_key(|binding| trial.body.free.contains(&binding.0));
    // What the left side passes to a `pred` is in scope inside it.
    let passed = kernel.log().scopes.iter().rev().take(MOST_RECENT_HEAPS).flat_map(|scope| scope.bindings());
    let passed: Vec<_> = passed.filter(|inner| bindings.iter().all(|outer| outer.1 != inner.1)).copied().collect();
    bindings.splice(0..0, passed);
    let mut values = Vec::new();
    for (variable, binding) in bindings {
        if let (Type::Int, Binding::Scalar(value)) = (kernel.module().variable(variable).ty, binding)
            && !kernel.names_choice_since(value, trial.mark)
            && !values.contains(&value)
        {
            values.push(value);
        }
    }
    values
}

/// The values on which the body can be above 0, if there are plainly only a few.
fn few_constants(kernel: &mut Kernel<'_, '_>, trial: &Trial) -> Option<Vec<Term>> {
    let values = few_values(&mut kernel.terms(), trial.found.weight.guard, trial.unknown, MOST_GUESSES)?;
    Some(values.into_iter().map(|value| kernel.terms().integer(value)).collect())
}

/// The values of `unknown` on which the guard can hold, if its comparisons with constants leave at most so many.
pub fn few_values(terms: &mut Builder<'_>, guard: Term, unknown: Term, most: usize) -> Option<Vec<i64>> {
    let with_constant = |atom: Term| match terms.node(atom) {
        Node::Compare(sum, _, bound) if *sum == unknown => Some((atom, bound.to_i64()?)),
        _ => None,
    };
    let atoms: Vec<(Term, i64)> = terms.reachable(&[guard]).into_iter().filter_map(with_constant).collect();
    let mut is_possible = |value: i64| {
        let value = terms.integer(value);
        let decided: Vec<_> =
            atoms.iter().map(|atom| (atom.0, terms.substitute([atom.0], &[(unknown, value)])[0])).collect();
        terms.substitute([guard], &decided)[0] != Term::FALSE
    };
    // Between two neighbouring constants every comparison keeps its value, so a gap is possible whole or not at all.
    let mut bounds: Vec<i64> = atoms.iter().map(|atom| atom.1).collect();
    bounds.sort_unstable();
    bounds.dedup();
    if bounds.len() > 2 * most
        || is_possible(bounds.first()?.checked_sub(1)?)
        || is_possible(bounds.last()?.checked_add(1)?)
    {
        return None;
    }
    let mut values = Vec::new();
    for (position, &bound) in bounds.iter().enumerate() {
        values.extend(is_possible(bound).then_some(bound));
        let gap = bound + 1..bounds.get(position + 1).copied().unwrap_or(bound);
        values.extend((!gap.is_empty() && is_possible(gap.start)).then_some(gap).into_iter().flatten().take(most + 1));
    }
    (values.len() <= most).then_some(values)
}

/// The one value that the body's cells leave. On the heap itself, the cases of each read may hide that there is one.
fn from_cells(kernel: &mut Kernel<'_, '_>, trial: &Trial) -> Option<Term> {
    let has_cases = |term: &Term| matches!(kernel.formula().node(*term), Node::Compare(_, Relation::Equal, _));
    if trial.found.footprint.is_empty()
        || kernel.formula().reachable(&[trial.found.weight.guard]).into_iter().filter(has_cases).count() < 2
    {
        return None;
    }
    let (content, blank) = (kernel.formula().symbol_count(), kernel.any_view());
    let mut value = kernel.trial(trial.variable, &trial.body, &trial.env, blank).only?;
    // Outermost first, as an address may be read from a cell itself.
    for term in kernel.formula().reachable(&[value]).into_iter().rev() {
        if let Node::Apply(symbol, address) = kernel.formula().node(term).clone()
            && symbol.index() == content
        {
            let actual = kernel.read(trial.view, address[0]);
            [value] = kernel.terms().substitute([value], &[(term, actual)]);
        }
    }
    Some(value)
}

/// What the adversary last picked for this very binder, which is right if nothing has changed its cells since.
fn picked_here(kernel: &Kernel<'_, '_>, trial: &Trial) -> Vec<Term> {
    let picks = kernel.log().picks.iter().rev().filter_map(|(node, picked)| match (&node.kind, picked) {
        (ExprKind::Sup(variable, _), Picked::Value(Binding::Scalar(value))) if *variable == trial.variable => {
            Some(*value)
        }
        _ => None,
    });
    picks.take(MOST_PICKED_HERE).collect()
}

/// The first value of each array of the body, and the values that put its cells where the heap has some.
fn matching_cells(kernel: &mut Kernel<'_, '_>, trial: &Trial) -> Vec<Term> {
    let mut found = Vec::new();
    for part in &trial.found.footprint {
        let extent = kernel.heaps().extent(part.extent);
        let (Extent::Cell(address) | Extent::Range(address, _)) = extent else { continue };
        if matches!(extent, Extent::Range(..)) && !kernel.names_choice_since(address, trial.mark) {
            found.push(kernel.read(trial.view, address));
        }
        for owned in kernel.heaps().owned(trial.view) {
            if let Extent::Cell(known) | Extent::Range(known, _) = kernel.heaps().extent(owned.extent) {
                let same = kernel.terms().equal(address, known);
                found.extend(kernel.solve(same, trial.unknown, trial.mark).map(|solved| solved.1));
            }
        }
    }
    found
}

/// The arguments that the heaps' predicates have where one of the body has the unknown.
fn matching_arguments(kernel: &Kernel<'_, '_>, trial: &Trial) -> Vec<Term> {
    let (mut found, named) = (Vec::new(), kernel.formula().reachable(&[trial.found.weight.guard]));
    for (predicate, arguments) in named.into_iter().filter_map(|term| applied(kernel, term)) {
        let Some(position) = arguments.iter().position(|&argument| argument == trial.unknown) else { continue };
        let recent =
            kernel.log().heaps.iter().rev().take(MOST_RECENT_HEAPS).flat_map(|&heap| kernel.heaps().owned(heap));
        found.extend(
            recent
                .filter_map(|part| predicate_of(kernel, &part))
                .filter(|other| other.0 == predicate)
                .map(|other| other.1[position]),
        );
    }
    found
}
