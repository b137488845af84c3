//! Reads the text of each law once, and states its rows of given terms.

use super::Law;
use crate::encode::theories::{division, powers, sets};
use crate::encode::{Encoder, Meaning};
use cqsl_checker::{Sort, Term};
use std::sync::OnceLock;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Int,
    Real,
    /// An unknown set, given as any application of its symbol `below`.
    Set,
}

/// The premises, and the conclusion.
pub type Row<T> = (T, T);

type Operation = fn(&mut Encoder<'_>, Term, Term) -> Term;

/// Each with how tightly it binds, or 0 if it is written as a call.
const OPERATIONS: &[(&str, u8, Operation)] = &[
    ("&&", 1, |it, a, b| it.formula.and(a, b)),
    ("==", 2, |it, a, b| it.formula.equal(a, b)),
    ("!=", 2, |it, a, b| {
        let equal = it.formula.equal(a, b);
        it.formula.not(equal)
    }),
    ("<=", 2, |it, a, b| it.formula.at_most(a, b)),
    ("<", 2, |it, a, b| it.formula.less(a, b)),
    ("+", 3, |it, a, b| it.formula.add(a, b)),
    ("-", 3, |it, a, b| it.formula.subtract(a, b)),
    ("*", 4, |it, a, b| it.formula.product(a, b)),
    ("/", 4, |it, a, b| division::ratio(&mut it.formula, a, b)),
    ("//", 4, |it, a, b| division::quotient(&mut it.formula, a, b)),
    ("%", 4, |it, a, b| division::remainder(&mut it.formula, a, b)),
    ("^", 5, |it, a, b| it.powers.value(&mut it.formula, a, b)),
    ("pow", 0, |it, a, b| powers::application(&mut it.formula, a, b)),
    ("multiplied", 0, |it, a, b| powers::multiplied(&mut it.formula, a, b)),
    ("div", 0, |it, a, b| division::quotient_application(&mut it.formula, a, b)),
    ("reciprocal", 0, |it, a, _| division::reciprocal_application(&mut it.formula, a)),
    ("below", 0, |it, a, b| sets::below(&mut it.formula, a, b)),
    ("member", 0, |it, a, b| sets::member(&mut it.formula, a, b)),
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    True,
    Integer(i64),
    Operand(usize),
    /// An entry of [`OPERATIONS`], and two earlier parts.
    Applied(usize, usize, usize),
}

struct Reader<'t> {
    law: Law,
    /// The next is the last.
    tokens: Vec<&'t str>,
    /// Each once, however many rows have it.
    parts: Vec<Part>,
}

impl Reader<'_> {
    fn part(&mut self, part: Part) -> usize {
        self.parts.iter().position(|&known| known == part).unwrap_or_else(|| {
            self.parts.push(part);
            self.parts.len() - 1
        })
    }

    fn skip(&mut self, token: &str) -> bool {
        self.tokens.pop_if(|next| *next == token).is_some()
    }

    fn row(&mut self) -> Option<Row<usize>> {
        let first = self.expression(0)?;
        let row = if self.skip("=>") { (first, self.expression(0)?) } else { (self.part(Part::True), first) };
        self.tokens.is_empty().then_some(row)
    }

    /// Up to the first operator that binds no tighter than `level`.
    fn expression(&mut self, level: u8) -> Option<usize> {
        let mut left = if self.tokens.last() == Some(&"-") { self.part(Part::Integer(0)) } else { self.atom()? };
        while let Some(operator) = OPERATIONS.iter().position(|entry| entry.1 > level && self.skip(entry.0)) {
            let right = self.expression(OPERATIONS[operator].1)?;
            left = self.part(Part::Applied(operator, left, right));
        }
        Some(left)
    }

    fn atom(&mut self) -> Option<usize> {
        let token = self.tokens.pop()?;
        if token == "(" {
            return self.expression(0).filter(|_| self.skip(")"));
        }
        if self.skip("(") {
            let (function, first) = (OPERATIONS.iter().position(|entry| entry.0 == token)?, self.expression(0)?);
            let second = if self.skip(",") { self.expression(0)? } else { first };
            return self.skip(")").then(|| self.part(Part::Applied(function, first, second)));
        }
        let operand = self.law.operands().iter().position(|operand| operand.0 == token);
        Some(self.part(operand.map(Part::Operand).or(token.parse().ok().map(Part::Integer))?))
    }
}

/// A law as it is read. One with a row that cannot be read says nothing.
#[derive(Default)]
struct Template {
    parts: Vec<Part>,
    rows: Vec<Row<usize>>,
}

fn read(law: Law) -> Option<Template> {
    let spaced = |row: &&str| {
        ["(", ")", ",", "-"].iter().fold(row.to_string(), |row, sign| row.replace(sign, &format!(" {sign} ")))
    };
    let texts: Vec<String> = law.text().iter().map(spaced).collect();
    let (mut reader, mut rows) = (Reader { law, tokens: Vec::new(), parts: Vec::new() }, Vec::new());
    for text in &texts {
        reader.tokens = text.split_whitespace().rev().collect();
        rows.push(reader.row()?);
    }
    Some(Template { parts: reader.parts, rows })
}

impl Encoder<'_> {
    /// There are none if the terms do not suit the law.
    pub fn rows_of_law(&mut self, law: Law, operands: &[Term]) -> Vec<Row<Term>> {
        static TEMPLATES: [OnceLock<Template>; Law::ALL.len()] = [const { OnceLock::new() }; Law::ALL.len()];
        let suits = |(&term, wanted): (&Term, &(&str, Operand))| match wanted.1 {
            Operand::Int => self.formula.has_sort(term, Sort::Int),
            Operand::Real => self.formula.has_sort(term, Sort::Real),
            Operand::Set => matches!(self.formula.application(term), Some((Meaning::MembersBelow(_), _))),
        };
        if operands.len() != law.operands().len() || !operands.iter().zip(law.operands()).all(suits) {
            return Vec::new();
        }
        let (template, mut terms) = (TEMPLATES[law as usize].get_or_init(|| read(law).unwrap_or_default()), Vec::new());
        for part in &template.parts {
            terms.push(match *part {
                Part::True => Term::TRUE,
                Part::Integer(value) => self.formula.integer(value),
                Part::Operand(position) => operands[position],
                Part::Applied(operation, a, b) => OPERATIONS[operation].2(self, terms[a], terms[b]),
            });
        }
        template.rows.iter().map(|row| (terms[row.0], terms[row.1])).collect()
    }

    pub fn assert_law(&mut self, law: Law, operands: &[Term]) {
        for (premises, conclusion) in self.rows_of_law(law, operands) {
            self.formula.assert_if(&[premises], conclusion);
        }
    }
}
