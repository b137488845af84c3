//! Queries as SMT-LIB 2 text.

use crate::{Node, Rational, Relation, Sort, Symbol, Term, Terms};
use std::collections::BTreeSet;

/// A script that declares and asserts everything, and ends in `(check-sat)`.
pub fn script(terms: &Terms, assertions: &[Term]) -> String {
    let reachable = terms.reachable(assertions);
    let mut text = String::new();
    let mut declared = BTreeSet::new();
    for &term in &reachable {
        if let &Node::Apply(symbol, _) = terms.node(term)
            && declared.insert(symbol)
        {
            let (parameters, sort) = terms.signature(symbol);
            let parameters: Vec<String> = parameters.iter().map(|sort| format!("{sort:?}")).collect();
            text += &format!("(declare-fun {} ({}) {sort:?})\n", symbol_name(terms, symbol), parameters.join(" "));
        }
        text += &format!("(define-fun {} () {:?} {})\n", name(term), terms.sort(term), definition(terms, term));
    }
    for &assertion in assertions {
        text += &format!("(assert {})\n", name(assertion));
    }
    text + "(check-sat)\n"
}

/// What a [`script`] calls the term.
pub(crate) fn name(term: Term) -> String {
    format!("t{}", term.index())
}

/// Only ASCII letters and digits of the user's name survive, so it cannot be read as syntax.
fn symbol_name(terms: &Terms, symbol: Symbol) -> String {
    let hint: String = terms.name(symbol).chars().filter(char::is_ascii_alphanumeric).take(32).collect();
    format!("s{}_{hint}", symbol.index())
}

fn definition(terms: &Terms, term: Term) -> String {
    let sort = terms.sort(term);
    let cast = |operand: Term, wanted: Sort| match (terms.sort(operand), wanted) {
        (Sort::Int, Sort::Real) => format!("(to_real {})", name(operand)),
        _ => name(operand),
    };
    let list = |head: &str, operands: Vec<String>| format!("({head} {})", operands.join(" "));
    match terms.node(term) {
        Node::True => "true".to_owned(),
        Node::Not(operand) => format!("(not {})", name(*operand)),
        Node::And(operands) => list("and", operands.iter().map(|&operand| name(operand)).collect()),
        Node::Compare(sum, relation, bound) => {
            let operator = match relation {
                Relation::AtMost => "<=",
                Relation::AtLeast => ">=",
                Relation::Equal => "=",
            };
            list(operator, vec![name(*sum), numeral(bound, terms.sort(*sum))])
        }
        Node::Apply(symbol, arguments) if arguments.is_empty() => symbol_name(terms, *symbol),
        Node::Apply(symbol, arguments) => {
            let wanted = terms.signature(*symbol).0;
            list(&symbol_name(terms, *symbol), arguments.iter().zip(wanted).map(|(&a, &sort)| cast(a, sort)).collect())
        }
        &Node::If(condition, yes, no) => list("ite", vec![name(condition), cast(yes, sort), cast(no, sort)]),
        Node::Sum(parts, constant) if parts.is_empty() => numeral(constant, sort),
        Node::Sum(parts, constant) => {
            let parts = parts.iter().map(|(part, factor)| list("*", vec![numeral(factor, sort), cast(*part, sort)]));
            list("+", parts.chain([numeral(constant, sort)]).collect())
        }
        Node::Product(factors) => list("*", factors.iter().map(|&factor| cast(factor, sort)).collect()),
    }
}

fn numeral(value: &Rational, sort: Sort) -> String {
    let size = value.abs().to_big();
    let digits = match sort {
        Sort::Real if size.is_integer() => format!("{size}.0"),
        Sort::Real => format!("(/ {}.0 {}.0)", size.numer(), size.denom()),
        _ => size.to_string(),
    };
    if value.is_negative() { format!("(- {digits})") } else { digits }
}
