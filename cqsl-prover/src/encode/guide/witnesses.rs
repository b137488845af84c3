//! Values to try for a `sup` on the right and an `inf` on the left.

use crate::encode::kernel::{Extent, Kernel, Meaning, Picked, Side, Trial, conjuncts};
use cqsl_solver::{Relation, Term};

const MOST_GUESSES: usize = 12;
/// How many of the latest heaps lend the arguments of their predicates.
const MOST_RECENT_HEAPS: usize = 4;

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
    let (mut guesses, mut boundaries) = (Vec::new(), Vec::new());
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
        Picked::Integer(value) => Some(value),
        Picked::Heap(_) => None,
    });
    let picked: Vec<Term> = integers.take(MOST_GUESSES / 3).collect();
    guesses.extend(picked.iter().chain(&boundaries));
    guesses.extend(picked.iter().flat_map(|&value| [1, -1].map(|shift| kernel.terms().offset(value, shift))));
    guesses.push(Term::ZERO);
    let mut distinct = Vec::new();
    for guess in guesses {
        if distinct.len() < MOST_GUESSES && !distinct.contains(&guess) {
            distinct.push(guess);
        }
    }
    distinct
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
    let applied = |term: Term| match kernel.formula().application(term)? {
        (Meaning::Predicate(version), arguments) => Some((kernel.versions()[version].predicate, arguments)),
        _ => None,
    };
    let mut found = Vec::new();
    for (predicate, arguments) in
        kernel.formula().reachable(&[trial.found.weight.guard]).into_iter().filter_map(applied)
    {
        let Some(position) = arguments.iter().position(|&argument| argument == trial.unknown) else { continue };
        for part in kernel.log().heaps.iter().rev().take(MOST_RECENT_HEAPS).flat_map(|&heap| kernel.heaps().owned(heap))
        {
            if let Extent::Footprint { holds, .. } = kernel.heaps().extent(part.extent) {
                found.extend(applied(holds).filter(|other| other.0 == predicate).map(|other| other.1[position]));
            }
        }
    }
    found
}
