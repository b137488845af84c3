//! The verdict, the assumptions, and what each item says.

use super::html::{Html, html};
use super::obligations::{self, cause, diagnostic};
use super::outline;
use crate::claims::Proved;
use crate::model::Model;
use crate::output::counted;
use cqsl_prover::{Checked, Diagnostic, Report};
use cqsl_runtime::tree::print;
use cqsl_runtime::tree::{Item, ItemKind, Module, Proof, ProofKind, VarId};

pub fn summary(results: &[(&Model, Report)], proved: bool) -> Html {
    let obligations = || results.iter().flat_map(|(_, report)| &report.obligations);
    let hold = obligations().filter(|obligation| obligation.failure.is_none()).count();
    let (class, verdict) = if proved { ("proved", "Proved") } else { ("refuted", "Not proved") };
    let assumed: Html = results.iter().map(|(model, _)| assumptions(&model.parsed.module)).collect();
    let has_total = |module: &Module| module.item_ids().any(|item| module.is_total(item));
    let of_total = Html::fixed(match results.iter().any(|(model, _)| has_total(&model.parsed.module)) {
        true => {
            "<li>A claim marked <code>total</code> differs: its bound holds under every fair scheduler, and a run \
                 that never ends counts as a failure.</li>"
        }
        false => "",
    });
    let others = results.iter().flat_map(|(model, report)| {
        let is_placed = |found: &Diagnostic| {
            let mut causes = report.obligations.iter().filter_map(|obligation| cause(report, obligation));
            causes.any(|cause| std::ptr::eq(cause, found))
        };
        report.diagnostics.iter().filter(move |found| !is_placed(found)).map(|found| diagnostic(model, found))
    });
    html!(
        "<p><b class=\"verdict {}\">{}</b> {} of {} proved.</p>\n<h2>Assumptions</h2><ul>{}\
         <li>A <code>requires</code> is a lower bound under every scheduler. A run that never ends counts as a success, and one \
         that aborts as a failure.</li>{}</ul>\n{}";
        class, verdict, hold, counted(obligations().count(), "obligation"), assumed, of_total, others.collect::<Html>()
    )
}

fn assumptions(module: &Module) -> Html {
    let of_item = |item: &Item| {
        let Some(claim) = Proved::of(module, item) else { return Html::default() };
        let assumed = claim.assumptions.iter().map(|name| {
            html!("<li><code>{}</code> assumes <code class=unproved>{}</code>, which is not checked.</li>"; item.name, name)
        });
        let conditions = claim.clauses.iter().filter(|clause| clause.starts_with("where "));
        assumed
            .chain(
                conditions
                    .map(|text| html!("<li><code>{}</code> is claimed only <code>{}</code>.</li>"; item.name, text)),
            )
            .collect()
    };
    module.items.iter().map(of_item).collect()
}

/// `number` tells the model from the others on the page.
pub fn items(number: usize, model: &Model, report: &Report) -> Html {
    let module = &model.parsed.module;
    let outlines = cqsl_prover::outline(module, report);
    let sections = module.item_ids().enumerate().map(|(index, id)| {
        let item = module.item(id);
        let owed: Vec<_> = report.obligations.iter().filter(|obligation| obligation.item == id).collect();
        let outline = outlines.as_ref().and_then(|outlines| outlines.get(index));
        let has_claim = module.program(id).map(|program| program.has_claim());
        let has_claim = has_claim.or(module.lemma(id).filter(|lemma| !lemma.proof.is_empty()).map(|_| true));
        let drawn = match (outline, has_claim) {
            (_, None) => Html::default(),
            (None, _) => Html::fixed("<p>The outline could not be worked out.</p>"),
            (Some(outline), Some(has_claim)) => outline::draw(number, model, report, &outline.lines, has_claim),
        };
        let listed = obligations::draw(model, report, &owed, outline.map_or(&[], |outline| &outline.obligations));
        let file: Html =
            module.file(item.span).iter().map(|file| html!("<p class=key>In <code>{}</code></p>"; file)).collect();
        let (anchor, heading) = (outline::anchor(number, id), heading(model, report, item, &owed));
        html!("<section id=\"{}\">{}{}{}{}</section>\n"; anchor, heading, file, drawn, listed)
    });
    sections.collect()
}

fn heading(model: &Model, report: &Report, item: &Item, owed: &[&Checked]) -> Html {
    let module = &model.parsed.module;
    let definition = |parameters: &[VarId], body| {
        let names: Vec<_> = parameters.iter().map(|id| module.variable(*id).name.as_str()).collect();
        vec![format!("{}({}) = {}", item.name, names.join(", "), print::expression(module, body))]
    };
    let claim = Proved::of(module, item);
    let kind = claim.as_ref().map(Proved::kind).unwrap_or_default();
    let (keyword, clauses) = match (&item.kind, &claim) {
        (ItemKind::Theorem(theorem), Some(claim)) => (
            kind.as_str(),
            [claim.clauses.clone(), vec![format!("by {}", proof_text(module, &theorem.proof))]].concat(),
        ),
        (_, Some(claim)) => (kind.as_str(), claim.clauses.clone()),
        (ItemKind::Function(function), _) => ("fn", definition(&function.parameters, &function.body)),
        (ItemKind::Predicate(predicate), _) => ("pred", definition(&predicate.parameters, &predicate.body)),
        (ItemKind::Constant(constant), _) => {
            ("const", vec![format!("{} = {}", item.name, print::expression(module, &constant.value))])
        }
        (ItemKind::Program(_), _) => ("program", Vec::new()),
        _ => return html!("<h2><code>{}</code> <b class=\"verdict invalid\">has errors</b></h2>"; item.name),
    };
    // One claim may rest on another, so none is proved while anything fails.
    let verdict = Html::fixed(match claim {
        None => "",
        Some(_) if report.proved() => "<b class=\"verdict proved\">proved</b>",
        Some(_) if owed.iter().any(|owed| owed.failure.is_some()) => "<b class=\"verdict refuted\">not proved</b>",
        Some(_) => "<b class=\"verdict unproved\">not proved while the model has errors</b>",
    });
    let mark = if model.inferred.contains(&item.name) { " <span class=inferred>proof inferred</span>" } else { "" };
    let verdict = html!("{}{}"; verdict, Html::fixed(mark));
    let on: Html =
        claim.iter().filter_map(|claim| claim.program).map(|name| html!(" on <code>{}</code>"; name)).collect();
    let uses: Vec<_> = item.uses.iter().map(|instance| print::instance(module, instance)).collect();
    let uses = (!uses.is_empty()).then(|| format!("uses {}", uses.join(", ")));
    let clauses: Html = clauses.iter().chain(&uses).map(|clause| html!("<div class=code>{}</div>"; clause)).collect();
    let sentence: Html =
        claim.iter().map(|claim| html!("<p>The claim in words: {}</p>"; Html::prose(&claim.sentence))).collect();
    html!("<h2>{} <code>{}</code>{} {}</h2>{}<div class=claim>{}</div>{}"; keyword, item.name, on, verdict, comment(model, item), clauses, sentence)
}

/// The `///` lines above an item.
fn comment(model: &Model, item: &Item) -> Html {
    let (_, source) = model.file(item.span);
    let above = (1..model.parsed.spans.get(item.span).start.line).rev().map(|number| source.line(number).trim());
    let is_attribute = |line: &&str| line.starts_with("#[") && line.ends_with(']');
    let mut lines: Vec<_> =
        above.filter(|line| !is_attribute(line)).map_while(|line| line.strip_prefix("///")).collect();
    lines.reverse();
    if lines.is_empty() { Html::default() } else { html!("<p>{}</p>"; Html::prose(lines.join(" ").trim())) }
}

/// A theorem's proof, as it is written.
fn proof_text(module: &Module, proof: &Proof) -> String {
    let (show, inner) = (|expr| print::expression(module, expr), |proof| proof_text(module, proof));
    match &proof.kind {
        ProofKind::Use(item, bindings) if bindings.is_empty() => module.item(*item).name.clone(),
        ProofKind::Use(item, bindings) => {
            let given = bindings.iter().map(|(id, value)| format!("{} = {}", module.variable(*id).name, show(value)));
            format!("{}({})", module.item(*item).name, given.collect::<Vec<_>>().join(", "))
        }
        ProofKind::Missing => "inference".to_owned(),
        ProofKind::Zero => "zero".to_owned(),
        ProofKind::If(condition, a, b) => format!("if {} {{ {} }} else {{ {} }}", show(condition), inner(a), inner(b)),
        ProofKind::Max(a, b) => format!("max({}, {})", inner(a), inner(b)),
        ProofKind::Min(a, b) => format!("min({}, {})", inner(a), inner(b)),
        ProofKind::Convex(weight, a, b) => format!("convex({}, {}, {})", show(weight), inner(a), inner(b)),
        ProofKind::Frame(a, frame) => format!("frame({}, {})", inner(a), show(frame)),
        ProofKind::Share(a) => format!("share({})", inner(a)),
        ProofKind::Superlin(factor, a, b) => format!("superlin({}, {}, {})", show(factor), inner(a), inner(b)),
    }
}
