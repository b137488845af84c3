//! Facts at random terms and heaps.

use super::random::Random;
use cqsl_kernel::encode::{Content, Fact, Heap, Kernel, Law, Meaning, Operand, Power};
use cqsl_solver::{Node, Rational, Sort, Term};

pub const KINDS: usize = 14;
/// The kinds before this one need no heap.
pub const FIRST_ON_HEAPS: usize = 6;

/// A new variant needs a number here, and with that a case in [`random_fact`].
pub fn kind(fact: &Fact) -> usize {
    match fact {
        Fact::Range(_) => 0,
        Fact::Equation(_) => 1,
        Fact::Point(..) => 2,
        Fact::Law(..) => 3,
        Fact::Digits(..) => 4,
        Fact::Residues(..) => 5,
        Fact::Instance(..) => 6,
        Fact::CarriedOver(..) => 7,
        Fact::AtValue(..) => 8,
        Fact::AtHeap(..) => 9,
        Fact::SumBounds(_) => 10,
        Fact::SumTerms(..) => 11,
        Fact::SumAbove(..) => 12,
        Fact::Tally(..) => 13,
    }
}

pub fn all_terms(kernel: &Kernel<'_, '_>) -> Vec<Term> {
    kernel.formula().since(0).collect()
}

/// Mostly one that fits, and now and then any at all.
pub fn mostly(random: &mut Random, terms: &[Term], fits: impl Fn(Term) -> bool) -> Term {
    let fitting: Vec<Term> = terms.iter().copied().filter(|&term| fits(term)).collect();
    let pool = if fitting.is_empty() || random.one_in(6) { terms } else { &fitting };
    random.pick(pool)
}

pub fn suits(kernel: &Kernel<'_, '_>, term: Term, operand: Operand) -> bool {
    match operand {
        Operand::Int => kernel.formula().sort(term) == Sort::Int,
        Operand::Real => kernel.formula().sort(term) != Sort::Bool,
        Operand::Set => matches!(kernel.formula().application(term), Some((Meaning::MembersBelow(_), _))),
    }
}

/// A heap that the encoder met, or its cells with any term in them.
fn random_heap(random: &mut Random, kernel: &mut Kernel<'_, '_>, terms: &[Term]) -> Heap {
    let mut heaps = [&kernel.log().heaps[..], &[Heap::EMPTY]].concat();
    heaps.extend(crate::encode::guide::heaps_picked(kernel.log()));
    let heap = random.pick(&heaps);
    if random.one_in(2) {
        return heap;
    }
    let (content, mut cells) = (kernel.content(Content::Constant(random.pick(terms))), kernel.heaps().owned(heap));
    for cell in &mut cells {
        cell.when = if random.one_in(4) { random.pick(terms) } else { cell.when };
    }
    let view = kernel.view_of(content);
    kernel.cut_from(view, &cells)
}

/// `None` if the formula has no symbol to state it of.
pub fn random_fact(random: &mut Random, kernel: &mut Kernel<'_, '_>, terms: &[Term], wanted: usize) -> Option<Fact> {
    let formula = kernel.formula();
    let subject = mostly(random, terms, |term| match formula.application(term) {
        Some((Meaning::Function(..), _)) => wanted <= 2,
        Some((Meaning::Predicate(_), _)) => matches!(wanted, 0 | 1 | 7),
        Some((Meaning::Universal(_), _)) => wanted == 6,
        Some((Meaning::Infimum(_), _)) => matches!(wanted, 0 | 8 | 9),
        Some((Meaning::Probability | Meaning::WholePower, _)) => wanted == 0,
        Some((Meaning::Sum(_), _)) => matches!(wanted, 10..=13),
        Some((Meaning::Power | Meaning::Reciprocal | Meaning::Quotient | Meaning::MembersBelow(_), _)) | None => false,
    });
    let [m, n] = [(); 2].map(|()| mostly(random, terms, |term| formula.sort(term) == Sort::Int));
    let [times, other] = [(); 2].map(|()| match wanted {
        5 => mostly(random, terms, |term| formula.sort(term) == Sort::Int && formula.constant(term).is_none()),
        _ => m,
    });
    let r = mostly(random, terms, |term| formula.sort(term) != Sort::Bool);
    let a = Power { base: r, exponent: m };
    let applied = match formula.node(subject) {
        Node::Apply(symbol, arguments) => Some((*symbol, arguments.to_vec())),
        _ => None,
    };
    let fact = match wanted {
        0 => Fact::Range(subject),
        1 => Fact::Equation(subject),
        2 => Fact::Point(
            subject,
            applied?.1.iter().map(|&own| random.pick(&[own, m, n, Term::ONE, Term::ZERO, r])).collect(),
        ),
        3 => {
            let law = random.pick(Law::ALL);
            let operand = |wanted: &(&str, Operand)| mostly(random, terms, |term| suits(kernel, term, wanted.1));
            Fact::Law(law, law.operands().iter().map(operand).collect())
        }
        4 => {
            let base = &Rational::from(random.below(40) as i64 - 4) / &Rational::from(1 + random.below(20) as i64);
            let constant = Power {
                base: kernel.terms().number(base),
                exponent: kernel.terms().integer(random.below(40) as i64 - 4),
            };
            Fact::Digits(random.pick(&[constant, constant, a]), random.below(12) as u16)
        }
        5 => {
            let fitting = |random: &mut Random| random.pick(&[times, times, other, other, m]);
            let factors = (0..random.pick(&[0, 1, 2, 2, 2, 3]))
                .map(|_| (fitting(random), random.pick(&[-1, 0, 0, 0, 1, 1, 1, 2])))
                .collect();
            let constant = kernel.terms().integer(random.pick(&[-4, -3, -2, 0, 1, 2, 2, 3, 3, 4]));
            Fact::Residues(factors, random.pick(&[constant, constant, n]))
        }
        6 => Fact::Instance(subject, m),
        7 => Fact::CarriedOver(subject, random.below(kernel.versions().len() + 1)),
        10 => {
            let other = mostly(random, terms, |term| kernel.members(term).is_some());
            Fact::SumBounds(vec![(subject, random.pick(&[1, -1, 2]).into()), (other, random.pick(&[0, 1, -1]).into())])
        }
        11 => Fact::SumTerms(subject, random.below(4) as u8),
        12 => Fact::SumAbove(subject, vec![m, n]),
        13 => {
            let other = mostly(random, terms, |term| kernel.members(term).is_some());
            Fact::Tally([subject, other][..1 + random.below(2)].to_vec(), random.pick(&[None, Some(m)]))
        }
        8 => Fact::AtValue(subject, m),
        _ => Fact::AtHeap(subject, random_heap(random, kernel, terms)),
    };
    assert_eq!(kind(&fact), wanted);
    Some(fact)
}
