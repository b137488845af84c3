//! Mechanical changes to the text of a model.

use crate::module;
use crate::shared::mutate::{self, text};
use std::collections::BTreeSet;

const CLAUSES: [&str; 8] = ["for", "where", "resource", "requires", "ensures", "mean", "decreases", "by"];

pub fn tokens(source: &str) -> Vec<String> {
    let mut tokens: Vec<String> = Vec::new();
    for token in mutate::tokens(source) {
        match (tokens.last().map(String::as_str), token.as_str()) {
            (Some("+" | "-" | "*"), "=") | (Some(":"), ":") => tokens.last_mut().unwrap().push_str(&token),
            _ => tokens.push(token),
        }
    }
    tokens
}

/// The first of the places at which as many brackets have closed as opened, and whose token is wanted.
fn outside_brackets(
    tokens: &[String],
    mut places: impl Iterator<Item = usize>,
    is_wanted: impl Fn(&str) -> bool,
) -> Option<usize> {
    let mut depth = 0;
    places.find(|&at| {
        depth +=
            i32::from(["(", "[", "{"].contains(&&*tokens[at])) - i32::from([")", "]", "}"].contains(&&*tokens[at]));
        depth == 0 && is_wanted(&tokens[at])
    })
}

fn closing(tokens: &[String], open: usize) -> usize {
    outside_brackets(tokens, open..tokens.len(), |_| true).unwrap()
}

fn opening(tokens: &[String], close: usize) -> usize {
    outside_brackets(tokens, (0..=close).rev(), |_| true).unwrap()
}

/// With a new name for each variable, in the opposite order of the alphabet.
pub fn renamed(source: &str) -> String {
    let (module, tokens) = (module(source), tokens(source));
    let own = module.variables.iter().filter(|it| module.file(it.span).is_none()).map(|it| it.name.as_str());
    let is_called = |name: &str| {
        tokens.windows(2).any(|pair| pair[0] == name && pair[1] == "(" || pair[0] == "::" && pair[1] == name)
    };
    let names: BTreeSet<&str> = own.filter(|name| !["_", "result"].contains(name) && !is_called(name)).collect();
    let rename = |token: &String| {
        names.iter().rev().position(|name| name == token).map_or(token.clone(), |number| format!("v{number:02}"))
    };
    text(&tokens.iter().map(rename).collect::<Vec<_>>())
}

/// With `{ B } [1 - p] { A }` for each `{ A } [p] { B }`. `None` if it has no coin.
pub fn swapped(source: &str) -> Option<String> {
    let tokens = tokens(source);
    Some(swap(&tokens)).filter(|swapped| *swapped != tokens).map(|swapped| text(&swapped))
}

fn swap(tokens: &[String]) -> Vec<String> {
    let Some(left) = tokens.iter().position(|token| token == "{") else { return tokens.to_vec() };
    let block = |open: usize| {
        [&["{".to_owned()], &swap(&tokens[open + 1..closing(tokens, open)])[..], &["}".to_owned()]].concat()
    };
    let (odds, is_at) =
        (closing(tokens, left) + 1, |at: usize, token: &str| tokens.get(at).is_some_and(|it| it == token));
    let Some(right) = is_at(odds, "[").then(|| closing(tokens, odds) + 1).filter(|&right| is_at(right, "{")) else {
        return [&tokens[..left], &block(left), &swap(&tokens[odds..])].concat();
    };
    let other = vec![format!("[1 - ({})]", tokens[odds + 1..right - 1].join(" "))];
    [&tokens[..left], &block(right), &other, &block(left), &swap(&tokens[closing(tokens, right) + 1..])].concat()
}

/// With one part in a million less for the mean of the last item, or else more for its probability, up to 1.
/// `None` if it states neither.
pub fn stronger(source: &str) -> Option<String> {
    let mut tokens = tokens(source);
    let last = tokens.len() - 1;
    let start = tokens.iter().rposition(|token| token == "program" || token == "theorem")?;
    let end = if tokens[last] == ";" { last } else { opening(&tokens, last) };
    let find = |from: usize, words: &[&str]| outside_brackets(&tokens, from..end, |token| words.contains(&token));
    let (before, [open, close]) = match find(start, &["mean"]) {
        Some(mean) => (find(mean, &["<="])?, ["0.999999 * (", ")"]),
        None => (find(start, &["requires"])?, ["min(1, 1.000001 * (", "))"]),
    };
    let mut after = find(before + 1, &CLAUSES).unwrap_or(end);
    // The cells stay outside, and a claim of cells alone is certain.
    if let Some(cell) =
        (before + 1..after).find(|at| tokens[*at].contains('|') && tokens[*at..].concat().starts_with("|->"))
    {
        let is_cells = |at: &usize| {
            ["[", "star"].contains(&tokens[*at].as_str()) || tokens[*at] == "(" && tokens[at + 1] == "star"
        };
        after = (before + 1..cell).find(is_cells).filter(|at| *at > before + 1)? - 1;
        after -= usize::from(tokens[after - 1] == "*");
    }
    tokens.insert(after, close.to_owned());
    tokens.insert(before + 1, open.to_owned());
    Some(text(&tokens))
}

#[test]
fn each_change_is_the_one_that_is_meant() {
    let source = "program p(q: prob) requires q ensures [a] { { a := true; } [q] { { b += 1; } [1/2] { } } }";
    let is = |changed: &str, meant: &str| assert_eq!(tokens(changed), tokens(meant));
    is(
        &renamed(source),
        "program p(v00: prob) requires v00 ensures [v02] { { v02 := true; } [v00] { { v01 += 1; } [1/2] { } } }",
    );
    is(
        &swapped(source).unwrap(),
        "program p(q: prob) requires q ensures [a] { { { } [1 - (1/2)] { b += 1; } } [1 - (q)] { a := true; } }",
    );
    is(&stronger(source).unwrap(), &source.replace("requires q", "requires min(1, 1.000001 * (q))"));
    is(&stronger("theorem t on p mean [a <= 1] <= q;").unwrap(), "theorem t on p mean [a <= 1] <= 0.999999 * (q);");
}
