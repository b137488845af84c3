//! Small random changes to the text of a model.

use crate::random::Random;
use std::ops::Range;

/// Longer ones first.
const OPERATORS: [&str; 13] = ["|->", "..=", "..", ":=", "->", "-*", "**", "<=", ">=", "==", "!=", "&&", "||"];

/// Tokens that may stand for one another.
const KINDS: [&[&str]; 18] = [
    &["break", "continue", "return", "skip"],
    &["+", "-"],
    &["*", "**", "+"],
    &["/", "*", "%"],
    &["<", "<=", ">", ">=", "==", "!="],
    &["&&", "||"],
    &["..", "..="],
    &["-*", "**"],
    &["min", "max"],
    &["sup", "inf"],
    &["skip", "abort", "diverge"],
    &["prob", "real"],
    &["true", "false"],
    &["convex", "superlin"],
    &["_", "0"],
    &["uniform", "any"],
    &["await", "if"],
    &["div", "pow"],
];

const ITEMS: [&str; 6] = ["const", "fn", "pred", "lemma", "program", "theorem"];
const CLAUSES: [&str; 10] =
    ["mean", "chance", "where", "resource", "requires", "ensures", "invariant", "within", "decreases", "up_to"];

/// Without comments. Joined by spaces, they are the model again.
pub fn tokens(source: &str) -> Vec<String> {
    let mut tokens = Vec::new();
    for line in source.lines() {
        let mut rest = line.split("//").next().unwrap_or_default().trim();
        while let Some(first) = rest.chars().next() {
            let is_decimal_point = |at: usize| {
                first.is_ascii_digit() && rest[at..].strip_prefix('.').is_some_and(|after| !after.starts_with('.'))
            };
            let ends_word =
                |&(at, next): &(usize, char)| !next.is_alphanumeric() && next != '_' && !is_decimal_point(at);
            let word = rest.char_indices().find(ends_word).map_or(rest.len(), |(at, _)| at);
            let operator = OPERATORS.iter().find(|operator| rest.starts_with(**operator));
            let (token, after) = rest.split_at(operator.map_or(word.max(first.len_utf8()), |operator| operator.len()));
            tokens.push(token.to_owned());
            rest = after.trim_start();
        }
    }
    tokens
}

/// A line for each statement and item, for the message of a failure.
pub fn text(tokens: &[String]) -> String {
    let spaced = |token: &String| match token.as_str() {
        ";" => ";\n".to_owned(),
        word if ITEMS.contains(&word) => format!("\n{word} "),
        other => format!("{other} "),
    };
    tokens.iter().map(spaced).collect()
}

/// One change, or none if the place that was drawn allows none. The result need not be well typed.
pub fn mutate(random: &mut Random, tokens: &mut Vec<String>) {
    let at = random.below(tokens.len());
    match random.below(10) {
        0..=2 => change_number(random, tokens, at),
        3..=5 => {
            let kinds: Vec<_> = KINDS.into_iter().filter(|kind| kind.contains(&tokens[at].as_str())).collect();
            if !kinds.is_empty() {
                let kind = random.pick(&kinds);
                tokens[at] = random.pick(kind).to_owned();
            }
        }
        6 | 7 => {
            let other = random.below(tokens.len());
            if is_variable(tokens, at) && (is_variable(tokens, other) || tokens[other].parse::<u8>().is_ok()) {
                tokens[at] = tokens[other].clone();
            }
        }
        8 => match tokens[at].as_str() {
            "atomic" | "!" | "-" => drop(tokens.remove(at)),
            "decreases" | "up_to" | "mean" | "chance" if random.one_in(2) => {
                drop(tokens.splice(at + 1..at + 1, ["0", "-"].map(str::to_owned)))
            }
            "await" => drop(tokens.splice(
                at + 1..at + 1,
                [random.pick(&["true", "false"]), random.pick(&["&&", "||"])].map(str::to_owned),
            )),
            "all" => tokens.insert(at, "!".to_owned()),
            "sum" => drop(tokens.splice(at..at, ["1", "+"].map(str::to_owned))),
            "share" => drop(tokens.splice(at + 1..at + 1, ["0.5", "*"].map(str::to_owned))),
            // A step before ghost code parts it from the step that it joined.
            "ghost" if random.one_in(2) => drop(tokens.splice(at..at, ["atomic", "{", "}"].map(str::to_owned))),
            "or" => drop(tokens.splice(at..=at, ["or", "{", "}", "or"].map(str::to_owned))),
            "by" => drop(tokens.drain(at..statement(tokens, at).map_or(at, |call| call.end - 1))),
            word if CLAUSES.contains(&word) => drop(tokens.drain(clause(random, tokens, at))),
            _ => {
                let instead: &[&str] = random.pick(&[&[][..], &[], &["abort", ";"], &["diverge", ";"]]);
                if let Some(statement) = statement(tokens, at) {
                    tokens.splice(statement, instead.iter().map(|&token| token.to_owned()));
                }
            }
        },
        _ => swap(random, tokens, at),
    }
}

fn change_number(random: &mut Random, tokens: &mut [String], at: usize) {
    if let Ok(number) = tokens[at].parse::<i64>() {
        tokens[at] = random.pick(&[number + 1, number + 1, number - 1, 0, 2 * number]).to_string();
    } else if tokens[at].starts_with("0.") {
        tokens[at] = if random.one_in(2) { format!("{}9", tokens[at]) } else { "0.5".to_owned() };
    }
}

/// Swaps a statement with the next, or a `requires` with the next `ensures`.
fn swap(random: &mut Random, tokens: &mut [String], at: usize) {
    if tokens[at] == "requires" {
        let next = clause(random, tokens, at).end;
        if tokens.get(next).is_some_and(|word| word == "ensures") {
            let (requires, end) = (next - at - 1, clause(random, tokens, next).end);
            tokens.swap(at, next);
            tokens[at..end].rotate_left(requires + 1);
        }
    } else if let Some(first) = statement(tokens, at)
        && let Some(second) = statement(tokens, first.end)
    {
        tokens[first.start..second.end].rotate_left(first.len());
    }
}

/// Whether the model declares, writes or counts with that name.
fn is_variable(tokens: &[String], at: usize) -> bool {
    tokens
        .windows(2)
        .any(|pair| pair[0] == tokens[at] && pair[0] != ">" && [":", ":=", "in"].contains(&pair[1].as_str()))
}

/// The statement without a block that the token is part of.
fn statement(tokens: &[String], at: usize) -> Option<Range<usize>> {
    let is_border = |token: &String| [";", "{", "}"].contains(&token.as_str());
    let start = tokens[..at].iter().rposition(is_border)? + 1;
    let end = at + tokens[at..].iter().position(is_border)?;
    (tokens[end] == ";").then_some(start..end + 1)
}

/// The clause that starts at the token. Only the parser knows which brace ends it, so that is a guess.
fn clause(random: &mut Random, tokens: &[String], at: usize) -> Range<usize> {
    let ends = |token: &String| CLAUSES.contains(&token.as_str()) || token == "by" || token == "{" && !random.one_in(3);
    at..tokens[at + 1..].iter().position(ends).map_or(at, |length| at + 1 + length)
}
