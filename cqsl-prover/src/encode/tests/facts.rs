//! Facts at random terms and heaps.

use super::random::Random;
use cqsl_kernel::encode::{Content, CountLaw, DivisionLaw, Fact, Heap, Kernel, Meaning, Power, PowerLaw};
use cqsl_solver::{Node, Rational, Sort, Term};

pub const KINDS: usize = 24;
/// The kinds before this one need no heap.
pub const FIRST_ON_HEAPS: usize = 17;

/// A new variant needs a number here, and with that a case in [`random_fact`].
pub fn kind(fact: &Fact) -> usize {
    match fact {
        Fact::Range(_) => 0,
        Fact::Equation(_) => 1,
        Fact::Point(..) => 2,
        Fact::Power(PowerLaw::Bounds(_)) => 3,
        Fact::Power(PowerLaw::Unfold(..)) => 4,
        Fact::Power(PowerLaw::Order(..)) => 5,
        Fact::Power(PowerLaw::Beside(..)) => 6,
        Fact::Power(PowerLaw::Product(..)) => 7,
        Fact::Power(PowerLaw::Tower(..)) => 8,
        Fact::Power(PowerLaw::Bernoulli(_)) => 9,
        Fact::Power(PowerLaw::Alternating(_)) => 10,
        Fact::Count(_, CountLaw::Step(_)) => 11,
        Fact::Count(_, CountLaw::Between(..)) => 12,
        Fact::Power(PowerLaw::Mirror(_)) => 13,
        Fact::Power(PowerLaw::Digits(..)) => 14,
        Fact::Division(DivisionLaw::Multiple { .. }) => 15,
        Fact::Division(DivisionLaw::Product { .. }) => 16,
        Fact::Instance(..) => 17,
        Fact::CarriedOver(..) => 18,
        Fact::AtValue(..) => 19,
        Fact::AtHeap(..) => 20,
        Fact::SumBounds(_) => 21,
        Fact::SumTerms(..) => 22,
        Fact::SumAbove(..) => 23,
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
        Some((Meaning::Predicate(_), _)) => matches!(wanted, 0 | 1 | 18),
        Some((Meaning::MembersBelow(_), _)) => matches!(wanted, 11 | 12),
        Some((Meaning::Universal(_), _)) => wanted == 17,
        Some((Meaning::Infimum(_), _)) => matches!(wanted, 0 | 19 | 20),
        Some((Meaning::Probability | Meaning::WholePower | Meaning::Reciprocal | Meaning::Quotient, _)) => wanted == 0,
        Some((Meaning::Sum(_), _)) => matches!(wanted, 21..=23),
        Some((Meaning::Power, _)) | None => false,
    });
    let [m, n] = [(); 2].map(|()| mostly(random, terms, |term| formula.sort(term) == Sort::Int));
    let [times, other] = [(); 2].map(|()| match wanted {
        15 | 16 => mostly(random, terms, |term| formula.sort(term) == Sort::Int && formula.constant(term).is_none()),
        _ => m,
    });
    let [r, s] = [(); 2].map(|()| mostly(random, terms, |term| formula.sort(term) != Sort::Bool));
    let a = Power { base: r, exponent: m };
    let b = Power { base: random.pick(&[r, r, s]), exponent: random.pick(&[m, n]) };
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
        3 => Fact::Power(PowerLaw::Bounds(a)),
        4 => Fact::Power(PowerLaw::Unfold(a, random.below(4) as u8)),
        5 => Fact::Power(PowerLaw::Order(a, b)),
        6 => Fact::Power(PowerLaw::Beside(a, b)),
        7 => Fact::Power(PowerLaw::Product(a, b)),
        8 => Fact::Power(PowerLaw::Tower(a, n)),
        9 => Fact::Power(PowerLaw::Bernoulli(a)),
        10 => Fact::Power(PowerLaw::Alternating(a)),
        11 => Fact::Count(applied?.0, CountLaw::Step(m)),
        12 => Fact::Count(applied?.0, CountLaw::Between(m, n)),
        13 => Fact::Power(PowerLaw::Mirror(a)),
        14 => {
            let base = &Rational::from(random.below(40) as i64 - 4) / &Rational::from(1 + random.below(20) as i64);
            let constant = Power {
                base: kernel.terms().number(base),
                exponent: kernel.terms().integer(random.below(40) as i64 - 4),
            };
            Fact::Power(PowerLaw::Digits(random.pick(&[constant, constant, a]), random.below(12) as u16))
        }
        15 => {
            let mut dividend = other;
            if [times, m, n].iter().all(|&term| formula.sort(term) != Sort::Bool) && !random.one_in(3) {
                let multiple = kernel.product(times, n);
                dividend = kernel.terms().add(multiple, m);
            }
            Fact::Division(DivisionLaw::Multiple { dividend, divisor: n, times, rest: m })
        }
        16 => {
            let fitting = |random: &mut Random| random.pick(&[times, times, other, other, m]);
            let factors = (0..random.pick(&[0, 1, 2, 2, 2, 3]))
                .map(|_| (fitting(random), random.pick(&[-1, 0, 0, 0, 1, 1, 1, 2])))
                .collect();
            let constant = kernel.terms().integer(random.pick(&[-4, -3, -2, 0, 1, 2, 2, 3, 3, 4]));
            Fact::Division(DivisionLaw::Product { factors, divisor: random.pick(&[constant, constant, n]) })
        }
        17 => Fact::Instance(subject, m),
        18 => Fact::CarriedOver(subject, random.below(kernel.versions().len() + 1)),
        21 => {
            let other = mostly(random, terms, |term| kernel.members(term).is_some());
            Fact::SumBounds(vec![(subject, random.pick(&[1, -1, 2]).into()), (other, random.pick(&[0, 1, -1]).into())])
        }
        22 => Fact::SumTerms(subject, random.below(4) as u8),
        23 => Fact::SumAbove(subject, vec![m, n]),
        19 => Fact::AtValue(subject, m),
        _ => Fact::AtHeap(subject, random_heap(random, kernel, terms)),
    };
    assert_eq!(kind(&fact), wanted);
    Some(fact)
}
