//! The rustdoc of generated items.

use cqsl_runtime::tree::{Constant, Module, Program, print};
use cqsl_runtime::{Assumption, Claim};
use proc_macro2::TokenStream;
use quote::quote;

/// The user's doc comments, then `summary`, the claim, its sentence and its assumptions.
pub fn item(comments: &[String], summary: &str, claim: &Claim) -> TokenStream {
    let mut text = format!("{summary}\n\n```text\n{claim}\n```");
    if let Some(sentence) = Some(claim.sentence()).filter(|sentence| !sentence.is_empty()) {
        text.push_str(&format!("\n\n**In words:** {sentence}"));
    }
    if claim.assumptions().contains(&Assumption::FairTermination) {
        text.push_str(
            "\n\n**Assumed, not proved:** `fair_termination`, that the program ends almost surely under every fair \
             scheduler. The claim speaks of those schedulers only.",
        );
    }
    after_comments(comments, &text)
}

/// The user's doc comments, then the value.
pub fn constant(comments: &[String], module: &Module, name: &str, constant: &Constant) -> TokenStream {
    let value = print::shortened(module, &constant.value, 80);
    after_comments(comments, &format!("The model's constant `{name}`, which is `{value}`."))
}

fn after_comments(comments: &[String], text: &str) -> TokenStream {
    // Hiding the comments from the search for doctests is surer than finding every way to write a code block.
    let comments = (!comments.is_empty()).then(|| as_text(comments)).into_iter();
    quote! {
        #(#[cfg_attr(not(doctest), doc = #comments)])*
        #[doc = #text]
    }
}

/// The summary of a program's function.
pub fn program(module: &Module, name: &str, program: &Program) -> String {
    let mut text = format!("The program `{name}` on these arguments and an empty heap.");
    let logical: Vec<String> =
        program.claim.logical.iter().map(|id| format!("`{}`", module.variable(*id).name)).collect();
    if !logical.is_empty() {
        text.push_str(&format!(" `Model::given` sets {} for its bound.", logical.join(", ")));
    }
    text + if program.has_claim() { " It is proved that:" } else { " It claims nothing." }
}

/// Markdown in which `<` outside code opens no HTML tag, since `x := <r>` must show, and no code block is left open.
fn as_text(comments: &[String]) -> String {
    let mut text = String::new();
    let mut open_fence: Option<String> = None;
    let lines = || comments.iter().flat_map(|comment| comment.split('\n'));
    // In a table, a `|` ends a cell even within backticks.
    let has_table = lines().any(|line| {
        line.contains('-') && line.contains('|') && line.trim_matches([' ', '\t', '|', '-', ':', '>']).is_empty()
    });
    // Whether, since the start of the paragraph, it is unclear which backticks make a pair.
    let mut is_unclear = false;
    for line in lines() {
        let line = line.strip_prefix(' ').unwrap_or(line);
        let start = line.trim();
        let fence = ['`', '~'].into_iter().find_map(|mark| {
            let (fence, info) = start.split_at(start.len() - start.trim_start_matches(mark).len());
            (fence.len() >= 3 && !info.contains('`')).then_some(fence)
        });
        match (&open_fence, fence) {
            (Some(open), _) => {
                text.push_str(line);
                open_fence = open_fence.clone().filter(|_| !(fence == Some(start) && start.starts_with(open)));
            }
            (None, Some(fence)) => {
                text.push_str(&format!("{fence}text"));
                open_fence = Some(fence.into());
            }
            (None, None) => {
                is_unclear = !line.trim_matches([' ', '\t']).is_empty() && (is_unclear || has_unclear_backticks(line));
                let may_be_cut = has_table && line.contains('|');
                text.push_str(&if is_unclear || may_be_cut { line.replace('<', "&lt;") } else { escape_tags(line) });
            }
        }
        text.push('\n');
    }
    text + &open_fence.unwrap_or_default() + "\n\n"
}

/// Whether a code span may run on to the next line, or a backtick may be none of a span, as in the target of a link.
fn has_unclear_backticks(line: &str) -> bool {
    let is_in_link = |(at, _)| line[at..].contains('`') || !line[at..].contains(')');
    line.matches('`').count() % 2 == 1
        || line.contains("``")
        || line.contains("\\`")
        || line.match_indices("](").chain(line.match_indices("]:")).any(is_in_link)
}

/// Leaves alone what stands between backticks.
fn escape_tags(line: &str) -> String {
    let escape = |(index, part): (usize, &str)| if index % 2 == 1 { part.into() } else { part.replace('<', "&lt;") };
    line.split('`').enumerate().map(escape).collect::<Vec<_>>().join("`")
}

#[cfg(test)]
mod tests {
    use super::as_text;

    #[test]
    fn tags_are_escaped_outside_code_and_fences_are_closed() {
        let comments = [" x := <r>, `y := <r>`", " `<b>", " ```rust", " <r> := 1;"].map(String::from);
        assert_eq!(as_text(&comments), "x := &lt;r>, `y := <r>`\n`&lt;b>\n```text\n<r> := 1;\n```\n\n");
    }

    #[test]
    fn no_tag_passes_for_code_where_markdown_pairs_backticks_otherwise() {
        for text in ["`a\nb` <img> `c`", "`a\nb\nc` <img> `d\ne`", "[a](`) <img> `", "a | b\n-|-\n`c | <img>`"] {
            assert!(!as_text(&[text.into()]).contains('<'), "{text}");
        }
        assert_eq!(as_text(&["`a\n\n`<r>`".into()]), "`a\n\n`<r>`\n\n\n");
    }
}
