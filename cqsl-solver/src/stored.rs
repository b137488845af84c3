//! Queries and certificates as bytes, for a cache. What is decoded proves nothing until the checker has replayed it.

use crate::certificate::{Atom, Certificate, Literal, Multiplier, Rule, Step, Summand};
use crate::{Node, Query, Rational, Relation, Term, Terms};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};

/// Reducing a fraction takes quadratic time, so a longer number is not read.
const MAX_NUMBER_BYTES: usize = 1 << 13;

/// All that the search's outcome depends on: the solver's source, the budget, and the query with its numbering.
pub fn key(query: Query<'_>) -> Vec<u8> {
    let terms = query.terms;
    let mut writer = Writer(concat!("cqsl ", env!("CQSL_SOLVER_DIGEST"), "\n").into());
    writer.natural(query.budget);
    writer.index(terms.count());
    writer.index(terms.symbol_count());
    writer.terms(query.assertions);
    writer.list(&terms.reachable(query.assertions), |writer, &term| writer.definition(terms, term));
    writer.0
}

/// The bytes that [`decode`] reads. They name terms by index, so they fit only a query with the same [`key`].
///
/// ```
/// use cqsl_solver::{Builtin, Found, Query, Sort, Terms, stored};
///
/// let mut terms = Terms::default();
/// let p = terms.variable("p", Sort::Bool);
/// let assertions = [p, terms.not(p)];
/// let (found, _) = Builtin::search(Query { terms: &terms, assertions: &assertions, budget: 10_000 });
/// let Found::Certificate(certificate) = found else { panic!("`p` and `!p` contradict each other") };
///
/// let bytes = stored::encode(&certificate);
/// assert_eq!(stored::decode(&terms, &bytes), Some(certificate));
/// assert_eq!(stored::decode(&terms, &bytes[..bytes.len() - 1]), None);
/// ```
pub fn encode(certificate: &Certificate) -> Vec<u8> {
    let mut writer = Writer(Vec::new());
    writer.list(&certificate.atoms, Writer::atom);
    writer.list(&certificate.steps, |writer, step| {
        writer.list(&step.clause, |writer, literal| writer.index(literal.index()));
        writer.rule(&step.rule);
    });
    writer.0
}

/// `None` unless the bytes are exactly one certificate, all of whose terms are in the store.
pub fn decode(terms: &Terms, bytes: &[u8]) -> Option<Certificate> {
    let mut reader = Reader { terms, rest: bytes };
    let atoms = reader.list(Reader::atom)?;
    let steps = reader.list(|reader| Some(Step { clause: reader.list(Reader::literal)?, rule: reader.rule()? }))?;
    reader.rest.is_empty().then_some(Certificate { atoms, steps })
}

struct Writer(Vec<u8>);

impl Writer {
    /// Seven bits to a byte, the lowest first.
    fn natural(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.0.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.0.push(value as u8);
    }

    fn index(&mut self, index: usize) {
        self.natural(index as u64);
    }

    fn tag(&mut self, tag: u8) -> &mut Writer {
        self.0.push(tag);
        self
    }

    fn list<T>(&mut self, elements: &[T], write: impl Fn(&mut Writer, &T)) {
        self.index(elements.len());
        for element in elements {
            write(self, element);
        }
    }

    fn terms(&mut self, terms: &[Term]) {
        self.list(terms, |writer, term| writer.index(term.index()));
    }

    fn positions(&mut self, positions: &[u32]) {
        self.list(positions, |writer, &position| writer.natural(position.into()));
    }

    fn number(&mut self, number: &Rational) {
        if let Some(integer) = number.to_i64() {
            return self.tag(0).natural(((integer << 1) ^ (integer >> 63)) as u64);
        }
        let fraction = number.to_big();
        self.tag(1);
        for part in [fraction.numer(), fraction.denom()] {
            let bytes = part.to_signed_bytes_le();
            self.index(bytes.len());
            self.0.extend_from_slice(&bytes);
        }
    }

    fn definition(&mut self, terms: &Terms, term: Term) {
        self.index(term.index());
        self.tag(terms.sort(term) as u8);
        match terms.node(term) {
            Node::True => self.0.push(0),
            Node::Not(operand) => self.tag(1).index(operand.index()),
            Node::And(operands) => self.tag(2).terms(operands),
            Node::Compare(sum, relation, bound) => {
                self.tag(3).tag(*relation as u8).index(sum.index());
                self.number(bound);
            }
            Node::Apply(symbol, arguments) => {
                self.tag(4).index(symbol.index());
                self.list(terms.signature(*symbol).0, |writer, &sort| writer.0.push(sort as u8));
                self.terms(arguments);
            }
            &Node::If(condition, yes, no) => self.tag(5).terms(&[condition, yes, no]),
            Node::Sum(parts, constant) => {
                self.tag(6).number(constant);
                self.list(parts, |writer, (part, coefficient)| {
                    writer.index(part.index());
                    writer.number(coefficient);
                });
            }
            Node::Product(factors) => self.tag(7).terms(factors),
        }
    }

    fn atom(&mut self, atom: &Atom) {
        match atom {
            Atom::Term(term) => self.tag(0).index(term.index()),
            Atom::Compare { sum, relation, bound } => {
                self.tag(match relation {
                    Relation::AtMost => 1,
                    Relation::AtLeast => 2,
                    Relation::Equal => 3,
                });
                self.list(sum, |writer, (monomial, coefficient)| {
                    writer.terms(monomial);
                    writer.number(coefficient);
                });
                self.number(bound);
            }
        }
    }

    fn rule(&mut self, rule: &Rule) {
        match rule {
            Rule::Assertion => self.0.push(0),
            Rule::Gate => self.0.push(1),
            Rule::Choice(term) => self.tag(2).index(term.index()),
            Rule::Expansion(term) => self.tag(3).index(term.index()),
            Rule::Congruence(first, second) => {
                self.tag(4).index(first.index());
                self.index(second.index());
            }
            Rule::Trichotomy => self.0.push(5),
            Rule::Evaluation => self.0.push(6),
            Rule::Multiple(multipliers) => self.tag(7).list(multipliers, |writer, multiplier| {
                writer.index(multiplier.equation as usize);
                writer.number(&multiplier.coefficient);
                writer.terms(&multiplier.monomial);
            }),
            Rule::Combination(summands) => self.tag(8).list(summands, |writer, summand| {
                writer.number(&summand.coefficient);
                writer.positions(&summand.factors);
            }),
            Rule::Propagation(steps) => self.tag(9).positions(steps),
        }
    }
}

struct Reader<'a> {
    terms: &'a Terms,
    rest: &'a [u8],
}

impl Reader<'_> {
    fn natural(&mut self) -> Option<u64> {
        let (mut value, mut shift) = (0, 0);
        while let [byte, rest @ ..] = self.rest
            && shift < 64
        {
            self.rest = rest;
            value |= ((*byte & 0x7f) as u64) << shift;
            if *byte < 0x80 {
                return Some(value);
            }
            shift += 7;
        }
        None
    }

    fn position(&mut self) -> Option<u32> {
        self.natural()?.try_into().ok()
    }

    /// Every element takes a byte or more, so a wrong length runs into the end and reserves no memory.
    fn list<T>(&mut self, read: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let (length, mut elements) = (self.position()? as usize, Vec::new());
        while elements.len() < length {
            elements.push(read(self)?);
        }
        Some(elements)
    }

    fn term(&mut self) -> Option<Term> {
        self.terms.term_at(self.position()?)
    }

    fn literal(&mut self) -> Option<Literal> {
        let index = self.position()?;
        Some(Literal::new(index as usize / 2, index & 1 == 0))
    }

    fn integer(&mut self) -> Option<BigInt> {
        let length = self.position()? as usize;
        let (bytes, rest) = self.rest.split_at_checked(length).filter(|_| length <= MAX_NUMBER_BYTES)?;
        self.rest = rest;
        Some(BigInt::from_signed_bytes_le(bytes))
    }

    fn number(&mut self) -> Option<Rational> {
        match self.natural()? {
            0 => self.natural().map(|folded| Rational::from((folded >> 1) as i64 ^ -((folded & 1) as i64))),
            1 => {
                let (numerator, denominator) = (self.integer()?, self.integer().filter(BigInt::is_positive)?);
                Some(match (numerator.to_i64(), denominator.to_i64()) {
                    (Some(numerator), Some(denominator)) => &Rational::from(numerator) / &Rational::from(denominator),
                    _ => BigRational::new(numerator, denominator).into(),
                })
            }
            _ => None,
        }
    }

    fn atom(&mut self) -> Option<Atom> {
        let relation = match self.natural()? {
            0 => return self.term().map(Atom::Term),
            1 => Relation::AtMost,
            2 => Relation::AtLeast,
            3 => Relation::Equal,
            _ => return None,
        };
        let sum = self.list(|reader| Some((reader.list(Reader::term)?, reader.number()?)))?;
        Some(Atom::Compare { sum, relation, bound: self.number()? })
    }

    fn multiplier(&mut self) -> Option<Multiplier> {
        Some(Multiplier { equation: self.position()?, coefficient: self.number()?, monomial: self.list(Reader::term)? })
    }

    fn summand(&mut self) -> Option<Summand> {
        Some(Summand { coefficient: self.number()?, factors: self.list(Reader::position)? })
    }

    fn rule(&mut self) -> Option<Rule> {
        Some(match self.natural()? {
            0 => Rule::Assertion,
            1 => Rule::Gate,
            2 => Rule::Choice(self.term()?),
            3 => Rule::Expansion(self.term()?),
            4 => Rule::Congruence(self.term()?, self.term()?),
            5 => Rule::Trichotomy,
            6 => Rule::Evaluation,
            7 => Rule::Multiple(self.list(Reader::multiplier)?),
            8 => Rule::Combination(self.list(Reader::summand)?),
            9 => Rule::Propagation(self.list(Reader::position)?),
            _ => return None,
        })
    }
}
