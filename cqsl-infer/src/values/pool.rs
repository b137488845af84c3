//! Candidates for the value at a place: the claim's own bound, with what is left of a parameter in its place.

use super::bases::Bases;
use super::cases::Splits;
use super::{Samples, bound, on_exit};
use crate::model::flow::Flow;
use crate::model::number::State;
use crate::model::terms::{self, add, gather, multiply, numeric, offset, replace, same, size, subtract, whole};
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, Type, Walk};

const MOST_REMAINDERS: usize = 48;
const MOST_VARIANTS: usize = 500;
const MOST_OCCURRENCES: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// One part of the bound is replaced.
    Near,
    /// Two are, and values are fitted case by case.
    Far,
}

/// Puts `by` for those occurrences of `part` whose bit is set.
struct Change {
    part: Expr,
    by: Expr,
    occurrences: u32,
}

/// Formulas that match exact values.
pub fn fitted(samples: &Samples<'_>, place: usize, reach: Reach) -> Vec<Expr> {
    let splits = if reach == Reach::Far { Splits::Comparisons } else { Splits::Test };
    Bases::new(samples, place, reach == Reach::Far).fitted(samples, place, splits)
}

pub fn pool(samples: &Samples<'_>, place: usize, reach: Reach, fitted: Vec<Expr>) -> Vec<Expr> {
    let (flow, bound) = (samples.flow, bound(samples.flow));
    if samples.is_written(place) {
        return Vec::new();
    }
    let (mut pool, variants) = (vec![whole(0), whole(1)], variants(samples, place, reach));
    pool.extend([false, true].into_iter().filter_map(|skips| on_exit(flow, place, skips)));
    match on_exit(flow, place, true).filter(|_| flow.mean.is_some()) {
        Some(so_far) => {
            let at_start = flow
                .pulled_back(&super::goal(flow), flow.start, None, true)
                .filter(|it| flow.is_fixed(it))
                .unwrap_or(whole(0));
            for variant in &variants {
                let (plus, gone) =
                    (add(&so_far, &subtract(variant, &at_start)), add(&so_far, &subtract(&bound, variant)));
                pool.extend([plus, variant.clone(), multiply(&so_far, variant), gone]);
            }
        }
        None => pool.extend(variants.into_iter().chain(within_a_round(samples, place, &bound))),
    }
    let bases = Bases::new(samples, place, false);
    // No exact values are known of a loop that is too long to explore.
    let powers = bases.powers(flow, place).into_iter().filter(|_| flow.mean.is_none());
    pool.extend(powers.flat_map(|power| [subtract(&whole(1), &power), power]));
    pool.extend(fitted);
    pool.retain(|candidate| flow.is_in_scope(place, candidate));
    pool.sort_by_cached_key(size);
    pool.dedup_by(|a, b| same(a, b));
    pool
}

/// The bound, and what it becomes when parts are replaced by what equals them where the place is first reached.
pub fn variants(samples: &Samples<'_>, place: usize, reach: Reach) -> Vec<Expr> {
    variants_of(samples, place, reach, &bound(samples.flow))
}

/// For a power: what is left of the present round, and the rounds after it.
fn within_a_round(samples: &Samples<'_>, place: usize, bound: &Expr) -> Vec<Expr> {
    let ExprKind::Arithmetic(Arithmetic::Power, base, _) = &bound.kind else { return Vec::new() };
    let rounds = variants_of(samples, place, Reach::Near, base).into_iter().skip(1);
    let later: Vec<Expr> =
        samples.flow.gaps(place).iter().take(3).map(|gap| terms::power(base, &offset(gap, -1.0))).collect();
    rounds.flat_map(|round| later.iter().map(move |later| multiply(&round, later))).take(MOST_REMAINDERS).collect()
}

fn variants_of(samples: &Samples<'_>, place: usize, reach: Reach, bound: &Expr) -> Vec<Expr> {
    let (flow, bound) = (samples.flow, bound.clone());
    let entries = first_entries(samples, place);
    let (remainders, shifts) = remainders(flow, place, &entries);
    let is_sum = |part: &Expr| matches!(part.kind, ExprKind::Arithmetic(Arithmetic::Add | Arithmetic::Subtract, ..));
    let mut parts = Vec::new();
    gather(
        &mut parts,
        Walk::new([&bound])
            .filter(|it| {
                it.ty == Type::Int && !it.free.is_empty() && (is_sum(it) || matches!(it.kind, ExprKind::Variable(_)))
            })
            .cloned(),
    );
    let mut changes = Vec::new();
    for part in parts {
        let (term, mut count) = (flow.term(&part), 0);
        replace(&bound, &mut |it| same(it, &part).then(|| (count += 1, it.clone()).1));
        let mut options = Vec::new();
        for remainder in &remainders {
            let other = flow.term(remainder);
            let gaps: Vec<f64> = entries
                .iter()
                .map(|state| flow.numbers.value(&term, state) - flow.numbers.value(&other, state))
                .collect();
            let is_steady = gaps.first().is_some_and(|first| first.abs() <= 2.0 && gaps.iter().all(|gap| gap == first));
            gather(&mut options, is_steady.then(|| offset(remainder, gaps[0])));
        }
        let is_size = flow.places[place]
            .strands
            .iter()
            .filter_map(|it| it.family.as_ref())
            .any(|family| same(&family.size, &part));
        options.retain(|it| !is_size || it.free.iter().all(|id| flow.is_of_threads(*id)));
        gather(
            &mut options,
            shifts.iter().filter(|_| !is_size).flat_map(|shift| [subtract(&part, shift), add(&part, shift)]),
        );
        gather(&mut options, shifts.iter().filter(|_| flow.mean.is_some() && !is_size).cloned());
        gather(&mut options, [0, 1].map(whole).into_iter().filter(|_| flow.places.len() > 1));
        let all = (1 << count.min(30)) - 1;
        let some = (1..all).filter(|mask: &u32| {
            count <= MOST_OCCURRENCES && (mask.count_ones() == 1 || (all ^ mask).count_ones() == 1)
        });
        for occurrences in [all].into_iter().chain(some) {
            changes.extend(options.iter().take(MOST_REMAINDERS).map(|by| Change {
                part: part.clone(),
                by: by.clone(),
                occurrences,
            }));
        }
    }
    let mut variants = vec![bound.clone()];
    variants.extend(changes.iter().map(|change| changed(&bound, &[change])));
    if reach == Reach::Far {
        let apart = |a: &Change, b: &Change| {
            if same(&a.part, &b.part) {
                a.occurrences & b.occurrences == 0
            } else {
                !a.part.free.iter().any(|id| b.part.free.contains(id))
            }
        };
        let mut pairs: Vec<[&Change; 2]> = changes
            .iter()
            .enumerate()
            .flat_map(|(at, a)| changes[..at].iter().filter(move |b| apart(a, b)).map(move |b| [a, b]))
            .collect();
        // Those that fit the exact values of some states come first.
        pairs.sort_by_cached_key(|pair| pair.iter().map(|change| size(&change.by)).sum::<usize>());
        let undecided: Vec<_> = samples.inside[place]
            .iter()
            .copied()
            .filter(|id| samples.is_exact[*id] && samples.best[*id] > 0.0 && samples.best[*id] < 1.0)
            .collect();
        let probes = crate::facts::thinned(&undecided, 12);
        let mut found: Vec<(usize, Expr)> = pairs
            .iter()
            .take(6 * MOST_VARIANTS)
            .map(|pair| changed(&bound, pair))
            .map(|variant| {
                let term = flow.term(&variant);
                (
                    probes
                        .iter()
                        .filter(|id| {
                            (flow.numbers.value(&term, &samples.graph.nodes[**id].state) - samples.best[**id]).abs()
                                > 1e-9
                        })
                        .count(),
                    variant,
                )
            })
            .collect();
        found.sort_by_key(|it| it.0);
        variants.extend(found.into_iter().map(|it| it.1));
    }
    variants.truncate(if flow.mean.is_some() || !flow.places[place].strands.is_empty() {
        MOST_VARIANTS / 4
    } else {
        MOST_VARIANTS
    });
    variants
}

fn changed(bound: &Expr, changes: &[&Change]) -> Expr {
    let mut seen = vec![0; changes.len()];
    replace(bound, &mut |part| {
        let mut found = None;
        for (change, seen) in changes.iter().zip(&mut seen).filter(|it| same(&it.0.part, part)) {
            found = found.or((change.occurrences.checked_shr(*seen).unwrap_or(1) & 1 == 1).then(|| change.by.clone()));
            *seen += 1;
        }
        found
    })
}

/// For each instance, the first state in which a run comes to the place.
fn first_entries<'s>(samples: &Samples<'s>, place: usize) -> Vec<&'s State> {
    let mut entries: Vec<_> = samples.inside[place]
        .iter()
        .map(|id| &samples.graph.nodes[*id])
        .filter(|node| node.is_entry && node.instance != usize::MAX)
        .collect();
    entries.dedup_by_key(|node| node.instance);
    entries.into_iter().map(|node| &node.state).collect()
}

/// What may be left of a parameter, and what is 0 at first and may have been taken from one.
fn remainders(flow: &Flow<'_>, place: usize, entries: &[&State]) -> (Vec<Expr>, Vec<Expr>) {
    let (here, mut remainders, mut shifts) = (&flow.places[place], Vec::new(), Vec::new());
    let is_of_threads = |id: &cqsl_runtime::tree::VarId| {
        here.strands.iter().any(|it| it.stage == *id || it.totals().any(|total| total.variable == *id))
    };
    let named: Vec<Expr> = flow
        .scalars(place)
        .iter()
        .filter(|id| !is_of_threads(id))
        .map(|id| numeric(&flow.variable(*id)))
        .filter(|it| flow.is_in_scope(place, it))
        .collect();
    let (fixed, moving): (Vec<Expr>, Vec<Expr>) = named.into_iter().partition(|it| flow.is_fixed(it));
    gather(&mut remainders, flow.gaps(place).into_iter().flat_map(|gap| [subtract(&whole(0), &gap), gap]));
    gather(&mut remainders, moving.iter().cloned());
    for variable in &moving {
        let first = |start: &Expr| {
            let gap = flow.term(&subtract(variable, start));
            let values: Vec<f64> = entries.iter().map(|state| flow.numbers.value(&gap, state)).collect();
            values
                .first()
                .filter(|first| values.iter().all(|value| value == *first))
                .map(|first| offset(&gap.expr, -first))
        };
        shifts.extend([whole(0)].iter().chain(&fixed).find_map(first));
    }
    let plain = shifts.clone();
    for counts in here.strands.iter().map(|strand| strand.counts(flow)) {
        let earlier = (1..counts.len()).map(|end| counts[..end].iter().fold(whole(0), |sum, count| add(&sum, count)));
        gather(&mut remainders, earlier);
        // What a thread has decided on counts as done.
        let pending = &counts[1..counts.len() - 1];
        shifts.extend(
            plain.iter().flat_map(|shift| pending.iter().flat_map(|count| [add(shift, count), subtract(shift, count)])),
        );
    }
    (remainders, shifts.into_iter().filter(|shift| terms::constant(shift).is_none()).collect())
}
