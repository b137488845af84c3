//! The explorer's values, the likeliest bad run and a run that gets stuck, with a lane for each thread.

use super::html::{Html, html};
use crate::model::Model;
use cqsl_runtime::tree::{Module, SpanId, Statement, StatementKind, for_each_statement, print};
use cqsl_runtime::{Exploration, Outcome, Replay, Step, StuckKind, StuckRun, Untyped};
use std::collections::{BTreeMap, BTreeSet};

const MAX_STEPS: usize = 500;
const MAX_QUOTED: usize = 80;

pub fn draw(model: &Model, flags: &str, found: &Exploration<Untyped>) -> Html {
    let body = match found.is_complete().then(|| found.worst_run()) {
        None => Html::fixed("<p>The exploration is incomplete, so the worst schedule is not known.</p>"),
        Some(Ok(None)) if found.is_total() && found.wp_bounds() != found.wlp_bounds() => Html::fixed(
            "<p>The only bad runs are those that never end. <code>cqsl explore --trace</code> shows one.</p>",
        ),
        Some(Ok(None)) => Html::fixed("<p>The worst scheduler has no bad run.</p>"),
        Some(Ok(Some(replay))) => bad_run(model, &replay),
        Some(Err(error)) => html!("<p>No run is shown: {}.</p>"; error),
    };
    let stuck = match found.stuck_run() {
        Ok(None) => Html::default(),
        Ok(Some(run)) => stuck_run(model, &run),
        Err(error) => html!("<p>No run that gets stuck is shown: {}.</p>"; error),
    };
    let values: Html =
        found.report("claimed bound").lines().map(|line| html!("<li>{}</li>"; Html::prose(line))).collect();
    html!("<section><h2>The worst schedule</h2><p><code>{}</code></p><ul>{}</ul>{}{}</section>"; flags, values, body, stuck)
}

fn bad_run(model: &Model, replay: &Replay<Untyped>) -> Html {
    let end = match replay.run().outcome() {
        Outcome::Ended => "It ends where the postexpectation is below 1.".to_owned(),
        other => format!("Outcome: {other}."),
    };
    let probability = replay.probability();
    lanes(
        model,
        &replay.excerpt(0, MAX_STEPS),
        &format!("The likeliest bad run under the worst scheduler has probability {probability}. {end}"),
    )
}

fn stuck_run(model: &Model, run: &StuckRun<Untyped>) -> Html {
    let threads: Vec<_> = run.threads().iter().map(ToString::to_string).collect();
    let caption =
        format!("After this run a fair scheduler can go on for ever: {}. This is {}.", threads.join(", "), run.kind());
    let lead = lanes(model, &run.replay().excerpt(0, MAX_STEPS), &caption);
    if run.kind() == StuckKind::Deadlock {
        return lead;
    }
    let mut cycle: Vec<_> = (run.replay().run().steps() + 1..).zip(run.cycle()).take(MAX_STEPS).map(Some).collect();
    cycle.extend((run.cycle().len() > MAX_STEPS).then_some(None));
    html!("{}{}"; lead, lanes(model, &cycle, "These steps can then repeat for ever."))
}

/// Each step has its number, and `None` stands for steps that are left out.
fn lanes(model: &Model, lines: &[Option<(u64, &Step)>], caption: &str) -> Html {
    let steps = || lines.iter().flatten().map(|(_, step)| *step);
    // A later family may take the numbers of an earlier one, so a lane goes by the name too.
    let lane_of = |step: &Step| (step.thread(), step.thread_name());
    let threads: BTreeSet<_> = steps().map(lane_of).collect();
    let heads: Html = threads.iter().map(|(_, name)| html!("<th>{}</th>"; name)).collect();
    let quotes = quotes(&model.parsed.module, &steps().map(Step::span).collect());
    let rows = lines.iter().map(|line| {
        let Some((number, step)) = line else { return Html::fixed("<tr><th>…</th></tr>\n") };
        let own = lane_of(step);
        let lane =
            |thread: &(usize, String)| if *thread == own { cell(step, &quotes) } else { Html::fixed("<td></td>") };
        html!("<tr><th>{}</th>{}</tr>\n"; *number, threads.iter().map(lane).collect::<Html>())
    });
    let cut = if lines.contains(&None) { " Steps are left out at each “…”." } else { "" };
    html!(
        "<p>{}{}</p>\
         <div class=scroll><table class=lanes><tr><th>step</th>{}</tr>{}</table></div>";
        caption, cut, heads, rows.collect::<Html>()
    )
}

/// The text of the statements that have these spans.
fn quotes(module: &Module, spans: &BTreeSet<SpanId>) -> BTreeMap<SpanId, String> {
    let mut quotes = BTreeMap::new();
    for program in module.item_ids().filter_map(|id| module.program(id)) {
        for_each_statement(&program.body, &mut |statement| {
            if spans.contains(&statement.span) {
                quotes.insert(statement.span, quote(module, statement));
            }
        });
    }
    quotes
}

/// What one step runs: a simple statement, the head of a compound one, or a region with the heads of its statements.
fn quote(module: &Module, statement: &Statement) -> String {
    let mut text = print::statement_head(module, statement);
    if let StatementKind::Atomic(body) | StatementKind::Await { body, .. } = &statement.kind
        && !body.is_empty()
    {
        let code = body.iter().filter(|inner| {
            !matches!(inner.kind, StatementKind::Assert(_) | StatementKind::Use(_) | StatementKind::Ghost(_))
        });
        let heads: Vec<_> = code.map(|inner| print::statement_head(module, inner)).collect();
        text = format!("{text} {{ {} }}", heads.join("; "));
    }
    match text.char_indices().nth(MAX_QUOTED) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}

fn cell(step: &Step, quotes: &BTreeMap<SpanId, String>) -> Html {
    let source = quotes.get(&step.span()).map_or("", String::as_str);
    let changes: Vec<_> = step.changes().iter().map(ToString::to_string).collect();
    html!(
        "<td class=step><span class=key>{}</span> {} <code>{}</code><code class=source>{}</code></td>";
        cqsl_runtime::tree::place(step.line(), step.file()), step.rule(), changes.join(", "), source)
}
