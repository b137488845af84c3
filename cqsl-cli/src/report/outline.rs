//! Draws a proof outline.

use super::html::{Html, html};
use cqsl_prover::{Annotation, Line};

pub const KEY: &str = "<p class=key>Read upwards: each <span class=pre>preexpectation</span> is what the code below it \
    guarantees, with the <span class=resource>resource invariant</span> after the bar. A long one is named once, and \
    other lines use the name.</p>";

pub fn draw(lines: &[Line]) -> Html {
    lines.iter().map(line).collect()
}

fn line(line: &Line) -> Html {
    match line {
        Line::Code(code, _) => html!("<div class=code>{}</div>\n"; code),
        Line::Expectation(expectation, resource) => {
            let resource: Html =
                resource.iter().map(|text| html!(" <span class=resource>│&nbsp;{}</span>"; text)).collect();
            html!("<div class=pre>{}{}</div>\n"; annotation(expectation), resource)
        }
        Line::Resource(resource) => html!("<div class=resource>resource {}</div>\n"; annotation(resource)),
        Line::Nested(lines) => html!("<div class=nested>{}</div>"; draw(lines)),
        Line::Threads(threads) => {
            let columns: Html = threads.iter().map(|lines| html!("<div class=thread>{}</div>"; draw(lines))).collect();
            html!("<div class=threads>{}</div>"; columns)
        }
    }
}

fn annotation(annotation: &Annotation) -> Html {
    // A browser would break `-*` and `|->` after the hyphen.
    let word = |word: &str| match word.trim_end() {
        "-*" | "|->" => html!("<span class=whole>{}</span> "; word.trim_end()),
        _ => html!("{}"; word),
    };
    let text: Html = annotation.text.split_inclusive(' ').map(word).collect();
    match &annotation.name {
        Some(name) => html!("<dfn>{}</dfn> ≔ {}"; name, text),
        None => text,
    }
}
