//! Picks for each case at a place the best candidate that no step loses by, and writes the cases as few `if`s.

use super::Samples;
use crate::model::graph::NodeId;
use crate::model::terms::{self, arithmetic, choose, gather, iverson, multiply, opposite, whole};
use cqsl_runtime::tree::{Arithmetic, Comparison, Expr, ExprKind, Type};
use std::collections::BTreeMap;

const MOST_SPLITS: usize = 14;

/// What tells the cases apart. Each takes in the one before.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Splits {
    /// The loop's test, and whether success is certain.
    Test,
    Flags,
    Comparisons,
}

/// The nodes of a place on which all splits agree.
struct Case {
    place: usize,
    /// For each split: false, true, or without a value.
    sides: Vec<u8>,
    /// Positions among the nodes inside the place.
    members: Vec<usize>,
    candidates: Vec<usize>,
}

struct Chooser<'a> {
    samples: &'a Samples<'a>,
    pools: Vec<Vec<Expr>>,
    /// By place, candidate and node inside.
    scores: Vec<Vec<Vec<f64>>>,
    splits: Vec<Vec<(Expr, Vec<u8>)>>,
}

pub fn splits(samples: &Samples<'_>, place: usize, level: Splits) -> Vec<Expr> {
    let (flow, here, mut splits) = (samples.flow, &samples.flow.places[place], Vec::new());
    gather(&mut splits, samples.doubts[place].clone());
    gather(&mut splits, here.strands.is_empty().then(|| here.test.clone()));
    if level >= Splits::Flags {
        for strand in here.strands.iter().filter(|strand| strand.family.is_none()) {
            gather(&mut splits, (0..strand.stages.len() - 1).map(|stage| strand.is_at(flow, stage)));
        }
        for id in flow.scalars(place) {
            let (named, values) =
                (flow.variable(id), flow.domain(id).filter(|values| values.len() <= 6).unwrap_or_default());
            gather(&mut splits, values.iter().skip(1).map(|value| terms::equal(&named, &whole(*value))));
            gather(&mut splits, (named.ty == Type::Bool).then_some(named));
        }
    }
    if level >= Splits::Comparisons {
        let mut atoms = [
            terms::atoms(&here.test),
            super::on_exit(flow, place, true).map_or(Vec::new(), |it| terms::atoms(&it)),
            flow.atoms(),
        ]
        .concat();
        // Whether a counter has passed the value that matters.
        for atom in atoms.clone() {
            let ExprKind::Compare(Comparison::Equal | Comparison::NotEqual, _, wanted) = &atom.kind else { continue };
            let counters = terms::atoms(&here.test)
                .into_iter()
                .flat_map(|it| it.free.clone())
                .filter(|id| flow.moving.contains(id) && flow.ty(*id) == Type::Int);
            let sides = counters.flat_map(|id| {
                [Comparison::Less, Comparison::LessOrEqual].map(|it| terms::compare(&flow.variable(id), it, wanted))
            });
            atoms.extend(sides.filter(|_| flow.is_fixed(wanted) && !wanted.free.is_empty()));
        }
        gather(&mut splits, flow.partial_goals(place));
        gather(&mut splits, atoms.into_iter().filter(|atom| !flow.is_fixed(atom)));
    }
    let is_readable = |split: &Expr| {
        flow.is_in_scope(place, split) || samples.doubts[place].as_ref().is_some_and(|it| it.id() == split.id())
    };
    splits.retain(|split| is_readable(split) && terms::truth(split).is_none());
    splits.truncate(MOST_SPLITS);
    splits
}

pub fn sides(samples: &Samples<'_>, place: usize, split: &Expr) -> Vec<u8> {
    let term = samples.flow.term(split);
    let side = |value: f64| if value.is_nan() { 2 } else { u8::from(value > 0.0) };
    samples.inside[place]
        .iter()
        .map(|id| side(samples.flow.numbers.value(&term, &samples.graph.nodes[*id].state)))
        .collect()
}

/// A value for each place from its pool, in which the simple candidates come first. With `may_mix`, a case may get the best
/// of several.
pub fn by_cases(samples: &Samples<'_>, pools: Vec<Vec<Expr>>, may_mix: bool) -> Option<Vec<Expr>> {
    let scores_of = |place: usize, candidate: &Expr| {
        let term = samples.flow.term(candidate);
        samples.inside[place]
            .iter()
            .map(|id| samples.score(samples.flow.numbers.value(&term, &samples.graph.nodes[*id].state)))
            .collect()
    };
    let scores =
        pools.iter().enumerate().map(|(place, pool)| pool.iter().map(|it| scores_of(place, it)).collect()).collect();
    let mut chooser = Chooser { samples, pools, scores, splits: Vec::new() };
    let mut best: Option<(usize, Vec<Case>, _)> = None;
    for level in [Splits::Test, Splits::Flags, Splits::Comparisons] {
        let of = |place: usize| {
            splits(samples, place, level).into_iter().map(|it| (it.clone(), sides(samples, place, &it))).collect()
        };
        chooser.splits = (0..chooser.pools.len()).map(of).collect();
        let found = chooser.survivors().map(|cases| (chooser.mixed(&cases), cases, chooser.splits.clone()));
        best = best.into_iter().chain(found).min_by_key(|it| it.0);
        if best.as_ref().is_some_and(|it| it.0 == 0) {
            break;
        }
    }
    let (_, mut cases, splits) = best.filter(|it| may_mix || it.0 == 0)?;
    chooser.splits = splits;
    for place in 0..chooser.splits.len() {
        for at in (0..chooser.splits[place].len()).rev() {
            // Only the stages say where a split has a value.
            let is_stage = chooser.splits[place][at].0.free.iter().all(|id| samples.flow.is_of_threads(*id));
            if is_stage && chooser.splits[place].iter().any(|split| split.1.contains(&2)) {
                continue;
            }
            let split = chooser.splits[place].remove(at);
            match chooser.survivors() {
                Some(fewer) if chooser.mixed(&fewer) <= chooser.mixed(&cases) => cases = fewer,
                _ => chooser.splits[place].insert(at, split),
            }
        }
    }
    cases.iter_mut().for_each(|case| chooser.keep_best(case));
    let tree = |place: usize| chooser.tree(place, &cases.iter().filter(|case| case.place == place).collect::<Vec<_>>());
    Some((0..chooser.pools.len()).map(tree).collect())
}

impl Chooser<'_> {
    fn node(&self, case: &Case, member: usize) -> NodeId {
        self.samples.inside[case.place][member]
    }

    /// The cases, each with the candidates that are left when all that lose are dropped, if those give the claim.
    fn survivors(&self) -> Option<Vec<Case>> {
        let (samples, graph, mut cases) = (self.samples, self.samples.graph, Vec::new());
        for place in (0..self.pools.len()).filter(|place| !samples.is_written(*place)) {
            let mut members: BTreeMap<Vec<u8>, Vec<usize>> = BTreeMap::new();
            (0..samples.inside[place].len()).for_each(|at| {
                members.entry(self.splits[place].iter().map(|it| it.1[at]).collect()).or_default().push(at)
            });
            cases.extend(members.into_iter().map(|(sides, members)| Case {
                place,
                sides,
                members,
                candidates: (0..self.pools[place].len()).collect(),
            }));
        }
        let (mut scores, mut limits) = (samples.blank_scores(), samples.best.clone());
        for round in 0.. {
            let mut is_changed = round == 0;
            for case in &mut cases {
                let (own, inside, count) =
                    (&self.scores[case.place], &samples.inside[case.place], case.candidates.len());
                case.candidates
                    .retain(|it| case.members.iter().all(|at| graph.at_most(own[*it][*at], limits[inside[*at]])));
                if round == 0 || case.candidates.len() < count {
                    is_changed = true;
                    case.members.iter().for_each(|at| {
                        scores[inside[*at]] =
                            case.candidates.iter().map(|it| own[*it][*at]).fold(graph.range()[0], f64::max)
                    });
                }
            }
            if !is_changed {
                break;
            }
            samples.settle(&mut scores);
            samples.meets_claim(&scores).then_some(())?;
            cases
                .iter()
                .flat_map(|case| case.members.iter().map(|at| self.node(case, *at)))
                .for_each(|id| limits[id] = graph.step(id, &scores).unwrap_or(limits[id]));
        }
        cases.iter().all(|case| !case.candidates.is_empty()).then_some(cases)
    }

    /// For each node of the case, the best score among its candidates.
    fn best(&self, case: &Case) -> Vec<f64> {
        let own = &self.scores[case.place];
        case.members
            .iter()
            .map(|at| case.candidates.iter().map(|it| own[*it][*at]).fold(f64::NEG_INFINITY, f64::max))
            .collect()
    }

    /// In how many cases no one candidate is the best throughout.
    fn mixed(&self, cases: &[Case]) -> usize {
        let is_mixed = |case: &&Case| {
            let (own, best) = (&self.scores[case.place], self.best(case));
            !case.candidates.iter().any(|it| {
                case.members.iter().zip(&best).all(|(at, best)| self.samples.graph.at_most(*best, own[*it][*at]))
            })
        };
        cases.iter().filter(is_mixed).count()
    }

    /// Keeps the candidates that are the best on the whole case. If none is, it makes one of several.
    fn keep_best(&mut self, case: &mut Case) {
        let (own, graph, best) = (&self.scores[case.place], self.samples.graph, self.best(case));
        let reaches =
            |candidate: usize, member: usize| graph.at_most(best[member], own[candidate][case.members[member]]);
        let mut left: Vec<usize> = (0..best.len()).collect();
        let whole: Vec<usize> =
            case.candidates.iter().copied().filter(|it| left.iter().all(|at| reaches(*it, *at))).collect();
        if !whole.is_empty() {
            return case.candidates = whole;
        }
        let (operator, mut joined) =
            (if self.samples.flow.mean.is_some() { Arithmetic::Min } else { Arithmetic::Max }, None);
        while let Some(&next) = case
            .candidates
            .iter()
            .rev()
            .max_by_key(|it| left.iter().filter(|at| reaches(**it, **at)).count())
            .filter(|_| !left.is_empty())
        {
            left.retain(|at| !reaches(next, *at));
            let next = &self.pools[case.place][next];
            joined = Some(joined.map_or(next.clone(), |others| arithmetic(&others, operator, next)));
        }
        case.candidates = vec![self.pools[case.place].len()];
        self.pools[case.place].extend(joined);
    }

    /// How many candidates these cases need at least, about.
    fn leaves(cases: &[&Case]) -> usize {
        let (mut left, mut count) = (cases.to_vec(), 0);
        while let Some(first) = left.first() {
            let serves = |candidate: &&usize| left.iter().filter(|case| case.candidates.contains(candidate)).count();
            let best = first.candidates.iter().take(20).max_by_key(serves).copied().unwrap_or(0);
            left.remove(0);
            left.retain(|case| !case.candidates.contains(&best));
            count += 1;
        }
        count
    }

    fn tree(&self, place: usize, cases: &[&Case]) -> Expr {
        let Some(first) = cases.first() else { return whole(i64::from(self.samples.is_written(place))) };
        if let Some(common) = first.candidates.iter().find(|it| cases.iter().all(|case| case.candidates.contains(it))) {
            return self.pools[place][*common].clone();
        }
        let parted = |split: usize| cases.iter().copied().partition::<Vec<&Case>, _>(|case| case.sides[split] == 1);
        let is_fit = |split: &usize| {
            [0, 1].map(|side| cases.iter().any(|case| case.sides[*split] == side)) == [true; 2]
                && cases.iter().all(|case| case.sides[*split] < 2)
        };
        let cost = |split: &usize| {
            <[Vec<&Case>; 2]>::from(parted(*split)).iter().map(|side| Self::leaves(side)).sum::<usize>()
        };
        let Some(split) = (0..first.sides.len()).filter(is_fit).min_by_key(cost) else {
            return self.pools[place][first.candidates[0]].clone();
        };
        let ((yes, no), condition) = (parted(split), &self.splits[place][split].0);
        match [self.tree(place, &yes), self.tree(place, &no)] {
            [yes, no] if terms::is(&no, 0) => multiply(&iverson(condition), &yes),
            [yes, no] if terms::is(&yes, 0) => multiply(&iverson(&opposite(condition)), &no),
            [yes, no] if matches!(condition.kind, ExprKind::Not(_)) => choose(&opposite(condition), &no, &yes),
            [yes, no] => choose(condition, &yes, &no),
        }
    }
}
