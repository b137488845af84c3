//! The linear program of some templates, with its constraints found as they are broken.

use super::Samples;
use super::template::{Aim, Template};
use crate::math::fit::{add_scaled, dot};
use crate::math::simplex::{Constraint, Simplex};
use crate::model::graph::{Next, NodeId};
use rustc_hash::FxHashMap;

const MOST_ROUNDS: usize = 60;
/// The constraints that a round adds.
const BATCH: usize = 24;
/// The score of a node, or else a number.
type Side = Result<NodeId, f64>;

pub(super) struct Program<'a> {
    samples: &'a Samples<'a>,
    /// For each node with a template: its first unknown, the score that each unknown brings, and the score without them.
    rows: Vec<Option<(usize, Vec<f64>, f64)>>,
    /// Less the best score, so that a small chance of failure keeps its digits.
    scores: Vec<f64>,
    /// The size of each column.
    scales: Vec<f64>,
}

impl<'a> Program<'a> {
    pub(super) fn new(samples: &'a Samples<'a>, templates: &[Template], count: usize) -> Program<'a> {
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
    pub(super) fn solve(&mut self, costs: &[f64], margin: f64, aim: Aim, steps: &mut u64) -> Option<Vec<f64>> {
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
            // By how much the first side exceeds the second, which it should not.
            let mut wanted: Vec<(f64, Side, Side)> = Vec::new();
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
            let size = |side: Side| side.map_or_else(f64::abs, |id| self.scores[id].abs());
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
