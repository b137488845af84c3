//! Bounds on the input, so that no walk over the tree overflows a stack or runs for ever.

use super::ast::{Expr, ExprKind};
use super::{Parser, Result};
use cqsl_messages::Diagnostic;
use cqsl_runtime::tree::SpanId;
use proc_macro2::{Group, Punct, Spacing, TokenStream, TokenTree};

/// Brackets, prefixes and right operands inside one another.
const MAX_NESTING: usize = 256;
/// The depth of an expression, and the arms of the `if`s around a point.
const MAX_DEPTH: usize = 512;
const MAX_SIZE: usize = 1_000_000;
/// The values of a points-to, `new` or `set`, and the parameters or arguments of an item.
const MAX_LIST: usize = 4096;
/// The characters of a number, and its exponent.
pub(super) const MAX_DIGITS: usize = 4096;

/// syn's buffer is built by recursion. This replaces each group that lies past the parser's limit by a token that
/// nothing accepts.
pub(super) fn prune(tokens: TokenStream) -> TokenStream {
    const DEEPEST: usize = MAX_NESTING + 64;
    fn cut(tokens: TokenStream, room: usize) -> TokenStream {
        let cut_one = |token: TokenTree| {
            let TokenTree::Group(group) = &token else { return token };
            let mut replacement: TokenTree = match room.checked_sub(1) {
                Some(room) => Group::new(group.delimiter(), cut(group.stream(), room)).into(),
                None => Punct::new('$', Spacing::Alone).into(),
            };
            replacement.set_span(group.span());
            replacement
        };
        tokens.into_iter().map(cut_one).collect()
    }
    let mut open = vec![tokens.clone().into_iter()];
    while let Some(innermost) = open.last_mut() {
        match innermost.next() {
            Some(TokenTree::Group(_)) if open.len() > DEEPEST => return cut(tokens, DEEPEST),
            Some(TokenTree::Group(group)) => open.push(group.stream().into_iter()),
            Some(_) => {}
            None => drop(open.pop()),
        }
    }
    tokens
}

impl Parser<'_> {
    /// Every cycle of the parser's calls goes through here.
    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.nesting >= MAX_NESTING {
            return Err(self.past_limit(format!("this is nested more than {MAX_NESTING} levels deep")));
        }
        self.nesting += 1;
        let result = parse(self);
        self.nesting -= 1;
        result
    }

    pub(super) fn count_arm(&mut self) -> Result<()> {
        self.arms += 1;
        if self.arms > MAX_DEPTH {
            return Err(self.past_limit(format!("this `if` has more than {MAX_DEPTH} arms, with those around it")));
        }
        Ok(())
    }

    pub(super) fn count_element(&mut self, before: usize) -> Result<()> {
        if before < MAX_LIST {
            return Ok(());
        }
        let reported = self.past_limit(format!("this list has more than {MAX_LIST} elements"));
        Err(self.help(reported, "that is a limit of cqsl: use a range, a `star` or a loop"))
    }

    fn past_limit(&mut self, message: String) -> super::Reported {
        let span = self.since(self.last);
        self.report(Diagnostic::invalid(span, message).help("that is a limit of cqsl: split it into flatter parts"))
    }

    /// Builds an expression, unless it is too deep or too large.
    pub(super) fn measured(&mut self, kind: ExprKind, span: SpanId) -> Result<Expr> {
        let (depth, size) = measure(&kind);
        let message = if depth > MAX_DEPTH {
            format!("this expression is more than {MAX_DEPTH} operations deep")
        } else if size > MAX_SIZE {
            format!("this expression has more than {MAX_SIZE} operations")
        } else {
            return Ok(Expr { kind: Box::new(kind), span, depth, size });
        };
        let help = "that is a limit of cqsl: group a long chain with parentheses, or move a part into a `fn` or `pred`";
        Err(self.report(Diagnostic::invalid(span, message).help(help)))
    }
}

fn measure(kind: &ExprKind) -> (usize, usize) {
    use ExprKind::*;
    let (levels, operands): (usize, Vec<&Expr>) = match kind {
        Number(..) | Bool(_) | Variable(_) | Emp => (1, vec![]),
        Negate(a) | Not(a) | Load(a) | Iverson(a) | Sup(_, a) | Inf(_, a) | Members(_, _, a) => (1, vec![a]),
        Binary(_, a, b) | WithMean(a, b) | Star(_, a, b) | All(_, a, b) | Index(a, b) => (1, vec![a, b]),
        Chain(first, links) => {
            // An inner operand stands in two comparisons.
            let operands = links.iter().chain(links.iter().rev().skip(1)).map(|(_, operand)| operand);
            (links.len(), operands.chain([first]).collect())
        }
        If(conditional) => {
            let arms = conditional.arms.iter().flat_map(|arm| [&arm.condition, &arm.body]);
            (conditional.arms.len(), arms.chain(&conditional.otherwise).collect())
        }
        Call(name, operands) if name.text == "min" || name.text == "max" => (operands.len(), operands.iter().collect()),
        Call(_, operands) => (1, operands.iter().collect()),
        PointsTo(address, values) => (1, values.iter().flatten().chain([address]).collect()),
    };
    let depth = operands.iter().map(|operand| operand.depth).max().unwrap_or(0);
    (levels + depth, operands.iter().fold(levels, |size, operand| size.saturating_add(operand.size)))
}
