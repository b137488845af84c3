//! Draws a proof outline.

use super::html::{Html, html};
use crate::model::Model;
use cqsl_prover::{Annotation, Kind, Line, Location, Report};
use cqsl_runtime::tree::{Expr, ItemId, SpanId, StatementKind, for_each_statement};
use std::collections::{BTreeMap, BTreeSet};

const KEY: &str = "<p class=key>Read upwards: each <span class=pre>preexpectation</span> is a lower bound on what the \
    code below it guarantees, with the <span class=resource>resource invariant</span> after the bar. A long one is \
    named once, and other lines use the name.";

/// The notation that is not the language's own, explained only where it occurs.
const NOTATION: [(&str, &str); 4] = [
    (" := ", " `X[x := e]` is `X` with `e` in place of `x`."),
    ("on_empty_heap(", " `on_empty_heap(X)` is the value of `X` for a thread that starts with no cells."),
    ("' ", " `r'` is the value of a callee's variable `r` when it returns."),
    ("mean ", " `mean x in a..=b { X }` is the average of `X` over those values of `x`."),
];

const MEAN: &str = " With `mean M`, a line says: if the condition before that word holds, the code below does not abort, and \
    `M` is an upper bound on the claimed mean. Among threads, each `M` is one part of that bound.";
const LONG_MEAN: &str = " `mean …` is too long to show, or depends on a cell or on the case that holds.";
const GHOST: &str = " Ghost code exists only in the proof, and is one step with the statement before it.";
const WEIGHT: &str =
    " The weight of a `share` is a chance that all its threads hold together: it multiplies their own.";
const FAMILY: &str = " `thread i in a..b` is drawn for one member; `x[i]` in its invariant is the `x` of member `i`.";
const INFERRED: &str =
    " What is marked `inferred` is not in the file, or has a clause that is not: `cqsl annotate` writes it in.";

struct Painter<'a> {
    number: usize,
    model: &'a Model,
    callees: BTreeMap<SpanId, ItemId>,
    /// The further class and the explanation of ghost code, and of the head of a family.
    special: BTreeMap<SpanId, (&'static str, &'static str)>,
    /// The statements that inference wrote, or gave a clause.
    inferred: BTreeSet<SpanId>,
    /// The files, lines and columns that an error speaks of.
    faulty: BTreeSet<(Option<usize>, usize, usize)>,
    /// The source lines whose comments are on the page.
    commented: BTreeSet<(Option<usize>, usize)>,
    explained: BTreeSet<&'static str>,
}

/// The `id` of an item's section, for the model with this number.
pub fn anchor(number: usize, item: ItemId) -> String {
    format!("item-{number}-{}", item.0)
}

pub fn draw(number: usize, model: &Model, report: &Report, lines: &[Line], has_claim: bool) -> Html {
    let errors = report.diagnostics.iter().filter(|found| found.kind != Kind::Warning);
    let places = errors.flat_map(|error| error.related.iter().map(|remark| remark.0).chain([error.span]));
    let faulty =
        places.map(|span| model.parsed.spans.get(span)).map(|at| (at.import, at.start.line, at.start.column)).collect();
    let (module, mut callees, mut special) = (&model.parsed.module, BTreeMap::new(), BTreeMap::new());
    let mut inferred = BTreeSet::new();
    for body in module.item_ids().filter_map(|item| module.statements(item)) {
        for_each_statement(body, &mut |statement| {
            let is_added = match statement.kind {
                StatementKind::Ghost(_) | StatementKind::Use(_) => model.added.contains(&statement.span),
                _ => statement.annotations().into_iter().any(|annotation| has_added(model, annotation)),
            };
            inferred.extend(is_added.then_some(statement.span));
        });
        for_each_statement(body, &mut |statement| match &statement.kind {
            StatementKind::Call(call) => callees.extend([(statement.span, call.callee)]),
            StatementKind::Use(instance) => callees.extend([(statement.span, instance.lemma)]),
            StatementKind::Ghost(_) => special.extend([(statement.span, (" ghost", GHOST))]),
            StatementKind::Threads(threads) => {
                let families = threads.iter().filter(|thread| thread.family.is_some());
                special.extend(families.map(|thread| (thread.span, (" family", FAMILY))));
            }
            _ => {}
        });
    }
    let mut painter = Painter {
        number,
        model,
        callees,
        special,
        inferred,
        faulty,
        commented: BTreeSet::new(),
        explained: BTreeSet::new(),
    };
    let drawn = painter.lines(lines);
    let key = match has_claim {
        true => html!("{}{}</p>"; Html::fixed(KEY), painter.explained.into_iter().map(Html::prose).collect::<Html>()),
        false => Html::fixed("<p>This program claims nothing.</p>"),
    };
    html!("<div class=outline>{}</div>{}"; drawn, key)
}

fn has_added(model: &Model, expr: &Expr) -> bool {
    let mut found = model.added.contains(&expr.span);
    expr.kind.for_each_operand(&mut |operand, _| found = found || !model.added.is_empty() && has_added(model, operand));
    found
}

impl Painter<'_> {
    fn lines(&mut self, lines: &[Line]) -> Html {
        lines.iter().map(|line| self.line(line)).collect()
    }

    fn line(&mut self, line: &Line) -> Html {
        match line {
            Line::Code(code, None) if code.starts_with("// weight") => {
                self.explained.insert(WEIGHT);
                html!("<div class=resource>{}</div>\n"; code.trim_start_matches("// "))
            }
            Line::Code(code, None) => html!("<div class=code>{}</div>\n"; code),
            Line::Code(code, Some(span)) => self.statement(code, *span),
            Line::Expectation(expectation, resource) => {
                let resource: Html =
                    resource.iter().map(|text| html!(" <span class=resource>│&nbsp;{}</span>"; text)).collect();
                html!("<div class=pre>{}{}</div>\n"; self.annotation(expectation), resource)
            }
            Line::Resource(resource) => html!("<div class=resource>resource {}</div>\n"; self.annotation(resource)),
            Line::Nested(lines) => html!("<div class=nested>{}</div>"; self.lines(lines)),
            Line::Threads(threads) => {
                let columns = threads.iter().map(|lines| html!("<div class=thread>{}</div>"; self.lines(lines)));
                html!("<div class=threads>{}</div>"; columns.collect::<Html>())
            }
        }
    }

    fn statement(&mut self, code: &str, span: SpanId) -> Html {
        let Location { import, start, end, .. } = self.model.parsed.spans.get(span);
        let line = start.line;
        let comments = if self.commented.insert((import, line)) { self.comments(span, line) } else { Vec::new() };
        let comments: Html = comments.iter().map(|text| html!("<div class=comment>{}</div>\n"; text)).collect();
        let next_fault = self.faulty.range((import, line, start.column)..).next();
        let class =
            if next_fault.is_some_and(|at| *at < (import, end.line, end.column)) { "code faulty" } else { "code" };
        let special = self.special.get(&span);
        self.explained.extend(special.map(|special| special.1));
        let class = format!("{class}{}", special.map_or("", |special| special.0));
        let is_inferred = self.inferred.contains(&span);
        self.explained.extend(is_inferred.then_some(INFERRED));
        let mark = Html::fixed(if is_inferred { " <span class=inferred>inferred</span>" } else { "" });
        let (number, code) = (self.model.parsed.module.line(span), self.linked(code, span));
        html!("{}<div class=\"{}\"><span class=number>{}</span>{}{}</div>\n"; comments, class, number, code, mark)
    }

    /// The statement, with a link to the callee if it is a call.
    fn linked(&self, code: &str, span: SpanId) -> Html {
        let link = self.callees.get(&span).and_then(|&callee| {
            let name = &self.model.parsed.module.item(callee).name;
            let (head, arguments) = code.split_once('(')?;
            let targets = head.strip_suffix(name.as_str())?;
            Some(html!("{}<a href=\"#{}\">{}</a>({}"; targets, anchor(self.number, callee), name, arguments))
        });
        link.unwrap_or_else(|| html!("{}"; code))
    }

    /// The `//` comments right above a source line, and that at its end.
    fn comments(&self, span: SpanId, line: usize) -> Vec<&str> {
        let (_, source) = self.model.file(span);
        let is_plain = |text: &&str| !text.starts_with('/');
        let above = (1..line).rev().map_while(|number| source.line(number).trim().strip_prefix("//").filter(is_plain));
        let mut comments: Vec<&str> = above.collect();
        comments.reverse();
        comments.extend(source.line(line).split_once("//").map(|parts| parts.1));
        comments.into_iter().map(str::trim).filter(|text| !text.is_empty()).collect()
    }

    fn annotation(&mut self, annotation: &Annotation) -> Html {
        let texts = || [&annotation.text].into_iter().chain(&annotation.mean);
        let used = NOTATION.iter().filter(|entry| texts().any(|text| text.contains(entry.0)));
        self.explained.extend(used.map(|entry| entry.1));
        // A browser would break `-*` and `|->` after the hyphen.
        let word = |word: &str| match word.trim_end() {
            "-*" | "|->" => html!("<span class=whole>{}</span> "; word.trim_end()),
            _ => html!("{}"; word),
        };
        let text: Html = annotation.text.split_inclusive(' ').map(word).collect();
        let text = match &annotation.name {
            Some(name) if annotation.mean.is_some() => html!("(<dfn>{}</dfn> ≔ {})"; name, text),
            Some(name) => html!("<dfn>{}</dfn> ≔ {}"; name, text),
            None => text,
        };
        let Some(mean) = &annotation.mean else { return text };
        self.explained.extend([MEAN].into_iter().chain((mean == "…").then_some(LONG_MEAN)));
        html!("{} <b>mean</b> {}"; text, mean)
    }
}
