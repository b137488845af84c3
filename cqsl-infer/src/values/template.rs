//! Values that are sums with unknown multiples. A linear program finds small multiples with which no explored step loses.

use super::fitted::Bases;
use super::pool::{Reach, variants};
use super::{Samples, on_exit, so_far};
use crate::math::fit::{add_scaled, decimal, dot, fraction};
use crate::math::simplex::{Constraint, Simplex};
use crate::model::flow::Kind;
use crate::model::graph::{Next, NodeId};
use crate::model::terms::{self, choose, gather, iverson, size, whole};
use cqsl_runtime::tree::{Comparison, Expr, Type};
use num_rational::BigRational;
use rustc_hash::FxHashMap;

const MOST_COLUMNS: usize = 110;
const MOST_ROUNDS: usize = 60;
/// The constraints that a round adds.
const BATCH: usize = 24;
const LARGEST_DENOMINATOR: i32 = 200;
const MOST_VALUES: i64 = 12;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    /// Whether a loop that is over has the value of what follows it.
    pub splits: bool,
    /// Whether products, and variants of the claim's bound, are among the terms.
    pub is_rich: bool,
}

struct Template {
    bases: Bases,
    pairs: Vec<(usize, usize)>,
    /// The position of its first unknown.
    first: usize,
    /// What the sum is added to.
    so_far: Expr,
    /// Where one of these conditions fails, the first such gives the value.
    otherwise: Vec<(Expr, Expr)>,
}

struct Program<'a> {
    samples: &'a Samples<'a>,
    /// For each node with a template: its first unknown, the score that each unknown brings, and the score without them.
    rows: Vec<Option<(usize, Vec<f64>, f64)>>,
    /// Less the best score, so that a small chance of failure keeps its digits.
    scores: Vec<f64>,
    /// The size of each column.
    scales: Vec<f64>,
}

/// `steps` counts the multiplications.
pub fn template(samples: &Samples<'_>, shape: Shape, steps: &mut u64) -> Option<Vec<Expr>> {
    let mut templates: Vec<Template> =
        (0..samples.flow.places.len()).map(|place| Template::new(samples, place, shape)).collect();
    let (all, most) =
        (templates.iter().map(|it| it.pairs.clone()).collect::<Vec<_>>(), templates.first()?.bases.coefficients.len());
    // With few coefficients, the multiples are less likely to fit the samples by accident.
    [1, 2, 3, 5, usize::MAX].into_iter().filter(|count| *count < most || *count == usize::MAX).find_map(|count| {
        let mut first = 0;
        for (template, pairs) in templates.iter_mut().zip(&all) {
            (template.first, template.pairs) = (first, pairs.iter().copied().filter(|pair| pair.1 < count).collect());
            first += template.pairs.len();
        }
        // A bound with parameters is likely to be the value at the start.
        let is_symbolic = !super::bound(samples.flow).free.is_empty();
        let tight = is_symbolic.then(|| solved(samples, &templates, Aim::Equal, steps)).flatten();
        tight.or_else(|| {
            solved(samples, &templates, if count == 1 || most == 1 { Aim::Rounded } else { Aim::Plain }, steps)
        })
    })
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Aim {
    /// Plain fractions, which give just the claim.
    Equal,
    /// Plain fractions, which give at least the claim.
    Plain,
    Rounded,
}

fn solved(samples: &Samples<'_>, templates: &[Template], aim: Aim, steps: &mut u64) -> Option<Vec<Expr>> {
    let mut costs = Vec::new();
    for template in templates {
        let cost = |&(feature, factor): &(usize, usize)| {
            (terms::factors(&template.bases.features[feature]).len() * 2 + size(&template.bases.coefficients[factor]))
                as f64
        };
        costs.extend(template.pairs.iter().map(cost));
    }
    let mut program = Program::new(samples, templates, costs.len());
    // With a margin, the multiples may be rounded.
    for (margin, digits) in [(0.0, 14), (1e-3, 4), (1e-6, 7)].into_iter().take(if aim == Aim::Rounded { 3 } else { 1 })
    {
        let Some(multiples) = program.solve(&costs, margin, aim, steps) else { continue };
        let exact = |value: f64| {
            if margin == 0.0 {
                fraction(value).unwrap_or_else(|| decimal(value, digits))
            } else {
                decimal(value, digits)
            }
        };
        let values_by = |exact: &dyn Fn(f64) -> BigRational| {
            let multiples: Vec<BigRational> = multiples.iter().map(|it| exact(*it)).collect();
            templates.iter().map(|it| it.value(&multiples)).collect::<Vec<Expr>>()
        };
        let is_whole = multiples.iter().all(|it| (it - it.round()).abs() < 1e-9);
        // The cheapest multiples use up what slack the samples leave, and whole ones give it back.
        let roundings: [&dyn Fn(f64) -> f64; 3] =
            [&|it| it.round(), &|it| (it.abs() - 1e-6).ceil().copysign(it), &|it| (it.abs() - 0.1).ceil().copysign(it)];
        let mut rounded = roundings
            .iter()
            .filter(|_| margin == 0.0 && !is_whole)
            .map(|round| values_by(&|it| decimal(round(it), 15)));
        if let Some(values) = rounded.find(|values| samples.admits(values)) {
            return Some(values);
        }
        let values = values_by(&exact);
        let is_plain = margin > 0.0
            || multiples.iter().all(|it| {
                fraction(*it).is_some_and(|it| aim == Aim::Rounded || *it.denom() <= LARGEST_DENOMINATOR.into())
            });
        if is_plain && (margin > 0.0 || samples.admits(&values)) {
            return Some(values);
        }
    }
    None
}

impl Template {
    fn new(samples: &Samples<'_>, place: usize, shape: Shape) -> Template {
        let (flow, here) = (samples.flow, &samples.flow.places[place]);
        let mut bases = Bases::new(samples, place, shape.is_rich);
        let mut otherwise: Vec<(Expr, Expr)> = samples.doubts[place]
            .iter()
            .filter(|doubt| !terms::same(doubt, &here.test) && shape.splits)
            .map(|doubt| (doubt.clone(), whole(1)))
            .collect();
        let is_loop = matches!(here.kind, Kind::While | Kind::For(_))
            && flow.is_in_scope(place, &here.test)
            && terms::truth(&here.test).is_none();
        match on_exit(flow, place, false).filter(|_| shape.splits && is_loop) {
            Some(value) => otherwise.insert(0, (here.test.clone(), value)),
            None if shape.splits && is_loop => {
                let going_on: Vec<Expr> =
                    bases.features.iter().map(|it| terms::multiply(&iverson(&here.test), it)).collect();
                gather(&mut bases.features, going_on);
            }
            None => {}
        }
        if shape.splits {
            // A counter with few values may have a term for each.
            for id in flow
                .scalars(place)
                .into_iter()
                .filter(|id| flow.moving.contains(id) && flow.ty(*id) == Type::Int && here.strands.is_empty())
            {
                let is_reset = flow.is_reset_within(id, place);
                let cases = (0..MOST_VALUES)
                    .map(|value| iverson(&terms::compare(&flow.variable(id), Comparison::Greater, &whole(value))));
                let small = flow.literals().into_iter().filter(|it| *it <= MOST_VALUES as f64).fold(0.0, f64::max);
                gather(&mut bases.features, cases.take(small as usize + 1).filter(|_| is_reset));
            }
        }
        // What only adds to the mean counts once, and is in `so_far`.
        let counters = super::counters(flow).variables;
        let mut pairs = bases.pairs(bases.coefficients.len());
        pairs.retain(|pair| !bases.features[pair.0].free.iter().any(|id| counters.contains(id)));
        pairs.truncate(MOST_COLUMNS / flow.places.len().min(2));
        if shape.is_rich {
            for variant in variants(samples, place, Reach::Near)
                .into_iter()
                .filter(|it| flow.is_in_scope(place, it) && !flow.is_fixed(it))
                .take(12)
            {
                pairs.push((bases.features.len(), 0));
                bases.features.push(variant);
            }
        }
        pairs.retain(|_| !samples.is_written(place));
        Template {
            bases,
            pairs,
            first: 0,
            so_far: so_far(flow, place).unwrap_or(whole(i64::from(flow.mean.is_none()))),
            otherwise,
        }
    }

    fn value(&self, multiples: &[BigRational]) -> Expr {
        let terms = self
            .pairs
            .iter()
            .copied()
            .zip(multiples[self.first..].iter().cloned())
            .filter(|term| term.1 != BigRational::default());
        self.otherwise
            .iter()
            .rfold(terms::add(&self.so_far, &self.bases.sum(self.bases.grouped(terms))), |value, (condition, other)| {
                choose(condition, &value, other)
            })
    }
}

impl<'a> Program<'a> {
    fn new(samples: &'a Samples<'a>, templates: &[Template], count: usize) -> Program<'a> {
        let (flow, nodes, top) = (samples.flow, &samples.graph.nodes, samples.graph.range()[1]);
        let mut program = Program {
            samples,
            rows: vec![None; nodes.len()],
            scores: samples.blank_scores().into_iter().map(|score| score - top).collect(),
            scales: vec![0.0; count],
        };
        let sign = if flow.mean.is_some() { -1.0 } else { 1.0 };
        for (place, template) in templates.iter().enumerate().filter(|it| !samples.is_written(it.0)) {
            let [features, factors] = [&template.bases.features, &template.bases.coefficients]
                .map(|all| all.iter().map(|it| flow.term(it)).collect::<Vec<_>>());
            let otherwise: Vec<_> =
                template.otherwise.iter().map(|(condition, value)| (flow.term(condition), flow.term(value))).collect();
            let so_far = flow.term(&template.so_far);
            for &id in &samples.inside[place] {
                let value = |term| flow.numbers.value(term, &nodes[id].state);
                if let Some(case) = otherwise.iter().find(|case| value(&case.0) == 0.0) {
                    program.scores[id] = samples.score(value(&case.1)) - top;
                    continue;
                }
                let [features, factors] = [&features, &factors].map(|all| all.iter().map(value).collect::<Vec<_>>());
                let row: Vec<f64> = template
                    .pairs
                    .iter()
                    .map(|(feature, factor)| sign * features[*feature] * factors[*factor])
                    .collect();
                program.scales[template.first..].iter_mut().zip(&row).for_each(|(scale, entry)| {
                    *scale = if entry.is_finite() { scale.max(entry.abs()) } else { f64::INFINITY }
                });
                program.rows[id] = Some((template.first, row, sign * value(&so_far) - top));
            }
        }
        for (id, score) in samples.written_scores() {
            program.scores[id] = score - top;
        }
        for (first, row, _) in program.rows.iter_mut().flatten() {
            row.iter_mut()
                .zip(&program.scales[*first..])
                .for_each(|(entry, scale)| *entry = if scale.is_finite() { *entry } else { 0.0 });
        }
        // Only what is far from 1 is scaled, so that a cost stays that of a multiple.
        program
            .scales
            .iter_mut()
            .for_each(|scale| *scale = if scale.is_finite() && *scale > 1e3 { *scale } else { 1.0 });
        program
    }

    /// Each round adds the constraints that the last solution misses most.
    fn solve(&mut self, costs: &[f64], margin: f64, aim: Aim, steps: &mut u64) -> Option<Vec<f64>> {
        let (samples, graph, count) = (self.samples, self.samples.graph, costs.len());
        let (mut simplex, mut multiples) =
            (Simplex::new([costs, costs].concat(), if margin > 0.0 { 0.0 } else { 1e-13 }), vec![0.0; count]);
        let (top, mut added) = (graph.range()[1], rustc_hash::FxHashSet::default());
        for _ in 0..MOST_ROUNDS {
            *steps = steps.checked_sub((self.rows.len() * (count + 10)) as u64)?;
            for (id, (first, row, constant)) in
                self.rows.iter().enumerate().filter_map(|(id, row)| Some((id, row.as_ref()?)))
            {
                self.scores[id] = constant + dot(row, &multiples[*first..]);
            }
            samples.between.iter().for_each(|id| self.scores[*id] = 0.0);
            for &id in samples.between.iter().cycle().take(samples.between.len() * samples.sweeps()) {
                self.scores[id] = if let Next::Score(score) = graph.nodes[id].next {
                    score - top
                } else {
                    graph.step(id, &self.scores).unwrap_or(0.0)
                };
            }
            // Each is a node or a number that is to be at most another.
            let mut wanted: Vec<(f64, Result<NodeId, f64>, Result<NodeId, f64>)> = Vec::new();
            for (claimed, node) in graph.starts.iter().map(|(state, node)| (graph.claimed(state) - top, *node)) {
                wanted.push((claimed - self.scores[node], Err(claimed), Ok(node)));
                wanted.extend(
                    (aim == Aim::Equal && self.rows[node].is_some())
                        .then(|| (self.scores[node] - claimed, Ok(node), Err(claimed))),
                );
            }
            for id in samples.inside.iter().flatten().copied().filter(|id| self.rows[*id].is_some()) {
                wanted.push((self.scores[id], Ok(id), Err(0.0)));
                wanted.extend(
                    graph.nodes[id]
                        .successors()
                        .first()
                        .map(|next| (self.scores[id] - self.scores[*next], Ok(id), Ok(*next))),
                );
            }
            let size = |side: Result<NodeId, f64>| side.map_or_else(f64::abs, |id| self.scores[id].abs());
            wanted.retain(|it| {
                it.0 > size(it.1).max(size(it.2)) * if margin > 0.0 { -10.0 * margin } else { 1e-12 }
                    + if margin > 0.0 { 0.0 } else { 1e-15 }
            });
            wanted.sort_by(|a, b| b.0.total_cmp(&a.0));
            let (mut forms, mut is_done) = (FxHashMap::default(), true);
            let stride = if margin > 0.0 { 1 } else { wanted.len().div_ceil(BATCH).max(1) };
            let enough = added.len() + 2 * BATCH;
            for (_, low, high) in wanted.into_iter().step_by(stride) {
                if added.len() >= enough {
                    break;
                }
                *steps = steps.checked_sub(10 * count as u64)?;
                let [low, high] = [low, high].map(|side| {
                    side.map_or_else(|number| [vec![0.0; count], vec![number]].concat(), |id| self.form(id, &mut forms))
                });
                let gap: Vec<f64> = low
                    .iter()
                    .zip(&high)
                    .map(|(a, b)| if (a - b).abs() <= 1e-14 * a.abs() { 0.0 } else { a - b })
                    .collect();
                gap[count].is_finite().then_some(())?;
                let excess = dot(&gap, &multiples) + gap[count];
                let size: f64 = gap.iter().zip(&multiples).map(|(a, b)| (a * b).abs()).sum();
                if excess + margin * size > 1e-9 * margin * size
                    && added.insert(gap.iter().map(|it| it.to_bits()).collect::<Vec<_>>())
                {
                    let entries = |sign: f64| {
                        gap.iter()
                            .zip(&self.scales)
                            .map(move |(entry, scale)| (sign * entry + margin * entry.abs()) / scale)
                    };
                    simplex.add(Constraint { row: entries(1.0).chain(entries(-1.0)).collect(), limit: -gap[count] });
                    is_done = false;
                }
            }
            if is_done {
                return Some(multiples);
            }
            let point = simplex.solve(steps)?;
            let noise = if margin > 0.0 { 0.0 } else { point.iter().fold(0.0, |most, it| it.max(most)) * 1e-12 };
            multiples = (0..count)
                .map(|at| {
                    if (point[at] - point[count + at]).abs() > noise {
                        (point[at] - point[count + at]) / self.scales[at]
                    } else {
                        0.0
                    }
                })
                .collect();
        }
        None
    }

    /// The score of a node in the unknowns, and then a constant, under the scheduler that is worst for now.
    fn form(&self, id: NodeId, known: &mut FxHashMap<NodeId, Vec<f64>>) -> Vec<f64> {
        let (node, count) = (&self.samples.graph.nodes[id], self.scales.len());
        let mut form = vec![0.0; count + 1];
        if let Some((first, row, constant)) = &self.rows[id] {
            form[count] = *constant;
            form[*first..*first + row.len()].copy_from_slice(row);
            return form;
        }
        if let Some(form) = known.get(&id) {
            return form.clone();
        }
        // A cycle, in a callee, finds its score as it stands.
        form[count] = self.scores[id];
        known.insert(id, form.clone());
        match &node.next {
            _ if node.place.is_some() => {}
            Next::Chance(edges) => {
                form[count] = 0.0;
                edges.iter().for_each(|edge| add_scaled(&mut form, edge.odds, &self.form(edge.to, known)));
            }
            Next::Choice(nodes) => {
                form = nodes
                    .iter()
                    .min_by(|a, b| self.scores[**a].total_cmp(&self.scores[**b]))
                    .map_or(form, |worst| self.form(*worst, known))
            }
            _ => {}
        }
        known.insert(id, form.clone());
        form
    }
}
