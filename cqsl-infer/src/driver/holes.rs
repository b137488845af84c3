//! Answers `requires ?` and `mean e <= ?` with a bound that is proved.

use super::{Effort, worker};
use crate::guess::{MEDIUM, explored, finite};
use crate::model::flow::Flow;
use crate::model::lower::Places;
use crate::model::terms::{self, gather, whole};
use crate::source::{Edit, Extent, Files, Layout, Positions};
use crate::values::{Cell, Exact, Room, Samples, counters, fitted_to_starts, table};
use cqsl_prover::{Diagnostic, Options, Parsed};
use cqsl_runtime::tree::{DEFAULT_BUDGET, Expr, ItemId, Module, print};

const MOST_HOLES: usize = 4;
/// In words of its numbers.
const LONGEST_BOUND: usize = 150;

/// Rewrites the syntax error at each `?` that stands for a bound.
pub fn fill(parsed: &Parsed, options: &Options, diagnostics: &mut [Diagnostic]) {
    let files = Files::of(parsed);
    if !files.main().contains('?') {
        return;
    }
    let positions = Positions::of(&files.parse(parsed), &files);
    let layout = Layout::new(0, files.main(), &positions);
    let scanned = &layout.scanned;
    let is_hole = |token: &usize| {
        scanned.word(*token) == "?"
            && (scanned.word(token - 1) == "requires"
                || [scanned.word(token - 2), scanned.word(token - 1)] == ["<", "="])
    };
    let holes: Vec<usize> =
        (2..scanned.last()).filter(|token| is_hole(token) && scanned.parents[*token] == 0).collect();
    let filled = |own: usize, bound: &str| {
        let edit = |hole: &usize| {
            let text = if *hole == own {
                bound
            } else if scanned.word(hole - 1) == "requires" {
                "1"
            } else {
                "0"
            };
            Edit {
                replaced: Extent { file: 0, bytes: scanned.range(*hole) },
                text: text.to_owned(),
                owner: scanned.range(*hole),
            }
        };
        files.edited(&holes.iter().map(edit).collect::<Vec<_>>()).parse(parsed)
    };
    for &hole in holes.iter().take(MOST_HOLES) {
        let Some(error) = diagnostics.iter_mut().find(|error| layout.first(error.span) == hole) else { continue };
        let is_mean = scanned.word(hole - 1) != "requires";
        let open = filled(hole, if is_mean { "0" } else { "1" });
        let line = scanned.text[..scanned.range(hole).start].matches('\n').count() + 1;
        let starts_before = |id: &ItemId| {
            !open.module.is_imported(*id)
                && positions_before(&open, *id, line, scanned.line_before(hole).chars().count())
        };
        let Some(item) = open.module.item_ids().filter(starts_before).last() else { continue };
        let inference = super::Inference::new(&open, options, Effort::Proof);
        let module = &inference.base.module;
        let twin = module.item_ids().find(|id| inference.theorems.get(&module.item(*id).name) == Some(&item));
        let bounds =
            worker::run(parsed, &|_| candidates(module, twin.unwrap_or(item), is_mean)).flatten().unwrap_or_default();
        let is_proved = |bound: &&String| {
            let model = filled(hole, &format!("({bound})"));
            model.accepted().is_some() && !super::check(&model, options, Effort::Proof).report.open.contains(&item)
        };
        let clause = |bound: &str| if is_mean { format!("`<= {bound}`") } else { format!("`requires {bound}`") };
        *error = match (bounds.iter().find(is_proved), bounds.first()) {
            (Some(bound), _) => Diagnostic::invalid(error.span, format!("the best bound that was found is `{bound}`"))
                .note("it is proved, and on the small instances that were explored no better one is true")
                .help(format!("write {}", clause(bound))),
            (None, Some(bound)) => Diagnostic::invalid(error.span, "no bound could be proved")
                .note(format!("on the small instances that were explored, the true value is `{bound}`"))
                .help("write that, and the error then shows what is open; a `where` may be missing"),
            (None, None) => Diagnostic::invalid(error.span, "no bound was found")
                .help("`cqsl explore` gives the true value for numbers of your choice; write a bound, and its proof is inferred"),
        };
    }
}

fn positions_before(parsed: &Parsed, item: ItemId, line: usize, column: usize) -> bool {
    let start = parsed.spans.get(parsed.module.item(item).span).start;
    (start.line, start.column) < (line, column)
}

/// Formulas for the true value, as far as explored states tell.
fn candidates(module: &Module, item: ItemId, is_mean: bool) -> Option<Vec<String>> {
    let flow = Flow::of(module, item, Places::Few).filter(|flow| flow.mean.is_some() == is_mean)?;
    let (graph, mut bounds) = (explored(&flow, counters(&flow)), Vec::<Expr>::new());
    let samples = Samples::new(&graph);
    graph.starts.first()?;
    let is_always = |score: f64| graph.starts.iter().all(|start| (samples.best[start.1] - score).abs() < 1e-12);
    bounds.extend((is_always(1.0).then(|| whole(1))).into_iter().chain(is_always(0.0).then(|| whole(0))));
    let whole_flow = Flow::of(module, item, Places::Tables);
    let tabled = whole_flow.as_ref().and_then(|flow| finite(flow, MEDIUM)).and_then(|graph| {
        let exact =
            Exact::solve(&graph, &graph.scores().best, Room { steps: DEFAULT_BUDGET / 10, words: LONGEST_BOUND })?;
        let cell = |start: &'_ (_, usize)| Some(exact.expression(exact.values[start.1].as_ref()?));
        let cells: Vec<Cell<'_>> = graph
            .starts
            .iter()
            .map(|start| Some(Cell { state: &start.0, value: cell(start)? }))
            .collect::<Option<_>>()?;
        Some(table(
            graph.flow,
            &flow
                .inputs()
                .into_iter()
                .filter(|id| matches!(flow.ty(*id), cqsl_runtime::tree::Type::Int | cqsl_runtime::tree::Type::Bool))
                .collect::<Vec<_>>(),
            &cells.iter().collect::<Vec<_>>(),
            None,
        ))
    });
    gather(&mut bounds, tabled.into_iter().chain(fitted_to_starts(&samples)));
    bounds.sort_by_key(terms::size);
    Some(bounds.iter().map(|bound| print::expression(&flow.module, bound)).collect())
}
