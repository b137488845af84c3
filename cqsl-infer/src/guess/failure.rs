//! The errors of a search that finds no proof.

use super::judge::{Judge, Objection};
use crate::math::fit::{decimal, fraction};
use crate::model::flow::{Flow, Kind as PlaceKind};
use crate::model::number::State;
use crate::source::{Edit, Files};
use crate::values::Samples;
use cqsl_prover::trials::{Obstacle, falsify};
use cqsl_prover::{Diagnostic, Kind};
use cqsl_runtime::Heap;
use cqsl_runtime::tree::{Type, VarId};

const MOST_SUSPECTS: usize = 3;
const MOST_LINES: usize = 40;
const LONGEST_LINE: usize = 600;

/// The starts from which the explored states fall short of the claim, the smallest first.
pub fn suspects<'s>(samples: &Samples<'s>) -> Vec<&'s State> {
    let graph = samples.graph;
    let is_short = |start: &usize| {
        !graph.at_most(graph.claimed(&graph.starts[*start].0), samples.best[graph.starts[*start].1])
            && !graph.claimed(&graph.starts[*start].0).is_nan()
    };
    let mut suspects: Vec<usize> = (0..graph.starts.len()).filter(is_short).collect();
    let mut sizes = vec![0; graph.starts.len()];
    graph.nodes.iter().for_each(|node| sizes.get_mut(node.instance).into_iter().for_each(|size| *size += 1));
    suspects.sort_by_key(|start| sizes[*start]);
    suspects.into_iter().map(|start| &graph.starts[start].0).collect()
}

/// The explorer's word that the claim is false from one of these states.
pub fn refutation(judge: &Judge<'_>, flow: &Flow<'_>, suspects: &[&State]) -> Option<Diagnostic> {
    suspects.iter().take(MOST_SUSPECTS).find_map(|state| {
        let exact = |value: f64| fraction(value).unwrap_or_else(|| decimal(value, 15));
        let is_plain = flow.inputs().iter().all(|id| !matches!(flow.ty(*id), Type::Set | Type::Array));
        let (written, program) = (judge.written, judge.written.program(judge.item)?);
        let input = |id: &VarId| {
            let own =
                flow.inputs().into_iter().find(|own| flow.module.variable(*own).name == written.variable(*id).name)?;
            Some((*id, exact(flow.get(state, own))))
        };
        let inputs: Vec<_> =
            program.parameters.iter().chain(&program.claim.logical).map(input).collect::<Option<_>>()?;
        let single =
            flow.cells.single.iter().filter(|cell| !cell.is_new && flow.has(state, cell)).map(|cell| {
                (flow.numbers.value(&flow.term(&cell.address), state) as i64, flow.get(state, cell.variable))
            });
        let heap: Heap = single
            .chain(state.memory.iter().copied())
            .map(|(address, value)| (address.into(), (value as i64).into()))
            .collect();
        falsify(written, judge.item, &inputs, &heap).filter(|_| is_plain)
    })
}

/// `best` is the guess that came furthest, with what stopped it.
pub fn open(judge: &Judge<'_>, samples: &Samples<'_>, best: Option<&(Vec<Edit>, Objection)>) -> Diagnostic {
    let (flow, graph, layout) = (samples.flow, samples.graph, judge.layout);
    let around = flow
        .places
        .iter()
        .filter(|place| best.is_some_and(|best| layout.extent(place.statement).contains(&best.1.at.bytes.start)));
    let place = around
        .min_by_key(|place| layout.extent(place.statement).len())
        .or(flow.places.iter().min_by_key(|place| layout.start(place.statement)));
    let is_ending = best.is_some_and(
        |best| matches!(best.1.obstacle, Obstacle::Open { duty, .. } if super::ending::is_about_ending(duty)),
    );
    let (message, clause) = match (place.map(|place| place.kind), is_ending) {
        (Some(PlaceKind::Fork), false) => ("no invariant was found for these threads", "a `share` around them"),
        (Some(PlaceKind::Fork), true) => {
            ("no proof was found that these threads end", "a `decreases` for each loop, or on a `share` around them")
        }
        (_, true) => ("no proof was found that this loop ends", "its `decreases`"),
        (_, false) if flow.mean.is_some() => ("no invariant was found for this loop", "its `invariant` and `mean`"),
        (_, false) => ("no invariant was found for this loop", "its `invariant`"),
    };
    let span = place.map_or(judge.module.item(judge.item).span, |place| place.statement.span);
    let whole = graph.starts.iter().filter(|start| samples.is_exact[start.1]).count();
    let instances =
        |count: usize| if count == 1 { "1 small instance".to_owned() } else { format!("{count} small instances") };
    let mut error = Diagnostic::new(Kind::Unproved, span, message).note(match (suspects(samples).len(), whole) {
        (0, 0) => format!(
            "the claim did not fail on {}, but none could be explored to its end",
            instances(graph.starts.len())
        ),
        (0, _) => format!("the claim held on {}, so it may well be true", instances(whole)),
        (short, _) => format!("the claim seems false on {}, which the explorer could not confirm", instances(short)),
    });
    let Some((edits, objection)) = best else {
        return error.help(format!("write {clause}; the rest is then inferred"));
    };
    let failure = match &objection.obstacle {
        Obstacle::Rejected(rejection) => format!("it breaks a rule: {}", rejection.message),
        Obstacle::Open { duty, state: Some(_), .. } => duty.wording().1,
        Obstacle::Open { duty, .. } => format!("it is not proved that {}", duty.wording().0),
    };
    error.notes.push(format!("this is the best guess, but {failure}:{}", excerpt(judge, flow, edits)));
    error.help("paste that guess and edit it, and what is still missing is then inferred; `#[budget(N)]` allows a longer search")
}

/// The body of the program with the edits, a line each.
fn excerpt(judge: &Judge<'_>, flow: &Flow<'_>, edits: &[Edit]) -> String {
    let layout = judge.layout;
    let (Some(first), Some(last)) = (flow.program.body.first(), flow.program.body.last()) else { return String::new() };
    let (start, end) = (layout.extent(first).start, layout.extent(last).end);
    let shifted = edits.iter().filter(|edit| (start..=end).contains(&edit.replaced.bytes.start)).map(|edit| {
        let bytes = edit.replaced.bytes.start - start..edit.replaced.bytes.end - start;
        Edit { replaced: crate::source::Extent { file: 0, bytes }, ..edit.clone() }
    });
    let body =
        Files(vec![(String::new(), layout.scanned.text[start..end].to_owned())]).edited(&shifted.collect::<Vec<_>>());
    let indent = layout.scanned.indent(layout.start(first));
    let shortened = |line: &str| {
        line.char_indices().nth(LONGEST_LINE).map_or(line.to_owned(), |cut| format!("{} …", &line[..cut.0]))
    };
    let mut lines: Vec<String> =
        body.main().lines().map(|line| format!("\n{}", shortened(line.strip_prefix(indent).unwrap_or(line)))).collect();
    if lines.len() > MOST_LINES {
        lines.splice(MOST_LINES.., ["\n…".to_owned()]);
    }
    lines.concat()
}
