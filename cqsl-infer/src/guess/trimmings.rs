//! What a proof needs of the `fn`s of its claim, and what it can do without.

use super::Guess;
use super::judge::Judge;
use crate::model::flow::Flow;
use crate::model::graph::Graph;
use cqsl_runtime::tree::{ExprKind, Type, Walk};

/// Gives each recursive `fn` of the claim's bound the range that the prover can show of it.
pub(super) fn promise(judge: &mut Judge<'_>, graph: &Graph<'_>) {
    let (flow, layout, module) = (graph.flow, judge.layout, judge.module);
    let mut callees: Vec<_> = Walk::new([&crate::values::bound(flow)])
        .filter_map(|it| if let ExprKind::Call(callee, _) = it.kind { Some(callee) } else { None })
        .collect();
    callees.sort_unstable();
    callees.dedup();
    judge.promises.clear();
    for callee in callees {
        let Some(function) = module
            .function(callee)
            .filter(|it| it.recursive && it.ensures.is_none() && matches!(it.returns, Type::Int | Type::Real))
        else {
            continue;
        };
        let name = module.item(callee).span;
        if function.decreases.is_some() && layout.positions.get(name).file == layout.file {
            let word = layout.scanned.find(layout.first(name), |token| layout.scanned.word(token) == "decreases");
            let edits =
                ["0 <= result <= 1", "result >= 0"].map(|range| layout.before(word, format!("ensures {range} "), name));
            let holds =
                edits.into_iter().find(|edit| judge.objection(callee, std::slice::from_ref(edit), &|_| true).is_none());
            judge.promises.extend(holds);
        }
    }
}

/// Without the facts, and the other parts, that the proof can do without.
pub(super) fn polished(judge: &mut Judge<'_>, flow: &Flow<'_>, mut guess: Guess) -> Guess {
    let holds =
        |judge: &Judge<'_>, guess: &Guess| judge.objection(judge.item, &judge.edits(flow, guess), &|_| true).is_none();
    for place in 0..guess.notes.len() {
        for at in (0..guess.notes[place].facts.len()).rev() {
            let fact = guess.notes[place].facts.remove(at);
            if !holds(judge, &guess) {
                guess.notes[place].facts.insert(at, fact);
            }
        }
    }
    let uncut = Guess { has_cuts: false, ..guess.clone() };
    let guess = if flow.has_threads() && holds(judge, &uncut) { uncut } else { guess };
    let promises = std::mem::take(&mut judge.promises);
    if !promises.is_empty() && !holds(judge, &guess) {
        judge.promises = promises;
    }
    guess
}
