//! The likeliest bad run under the worst scheduler, with a lane for each thread.

use super::html::{Html, html};
use crate::model::Model;
use cqsl_runtime::{Exploration, Outcome, Replay, Step, Untyped};
use std::collections::BTreeSet;

const MAX_STEPS: usize = 500;
const MAX_QUOTED: usize = 80;

pub fn draw(model: &Model, flags: &str, found: &Exploration<Untyped>) -> Html {
    let body = match found.is_complete().then(|| found.worst_run()) {
        None => Html::fixed("<p>The exploration is incomplete, so the worst schedule is not known.</p>"),
        Some(Ok(None)) => Html::fixed("<p>The worst scheduler has no bad run.</p>"),
        Some(Ok(Some(replay))) => lanes(model, &replay),
        Some(Err(error)) => html!("<p>No run is shown: {}.</p>"; error),
    };
    html!("<section><h2>The worst schedule</h2><p><code>{}</code></p>{}</section>"; flags, body)
}

fn lanes(model: &Model, replay: &Replay<Untyped>) -> Html {
    let trace = replay.run().trace();
    let skipped = trace.iter().len().saturating_sub(MAX_STEPS);
    let omitted = trace.omitted() + skipped as u64;
    let threads: BTreeSet<_> = trace.iter().skip(skipped).map(Step::thread).collect();
    let heads: Html = threads.iter().map(|thread| html!("<th>thread {}</th>"; thread)).collect();
    let rows = (omitted + 1..).zip(trace.iter().skip(skipped)).map(|(number, step)| {
        let lane = |thread: &usize| if *thread == step.thread() { cell(model, step) } else { Html::fixed("<td></td>") };
        html!("<tr><th>{}</th>{}</tr>\n"; number, threads.iter().map(lane).collect::<Html>())
    });
    let end = match replay.run().outcome() {
        Outcome::Ended => "It ends where the postexpectation is below 1.".to_owned(),
        other => format!("Outcome: {other}."),
    };
    let cut = if omitted > 0 { format!(" Steps 1 to {omitted} are left out.") } else { String::new() };
    html!(
        "<p>The likeliest bad run under the worst scheduler has probability {}. {}{}</p>\
         <div class=scroll><table class=lanes><tr><th>step</th>{}</tr>{}</table></div>";
        replay.probability(), end, cut, heads, rows.collect::<Html>()
    )
}

fn cell(model: &Model, step: &Step) -> Html {
    let source: String = model.source.line(step.line() as usize).trim().chars().take(MAX_QUOTED).collect();
    let changes: Vec<_> = step.changes().iter().map(ToString::to_string).collect();
    html!(
        "<td class=step><span class=key>line {}</span> {} <code>{}</code><code class=source>{}</code></td>";
        step.line(), step.rule(), changes.join(", "), source)
}
