//! Which tests of a drawn value to split its range by.

use cqsl_kernel::encode::{Classes, Kernel, Meaning, Preview, Side, Statement, Test};
use cqsl_solver::{Node, Rational, Relation, Sort, Term};

const MOST_SPLITS: u32 = 48;
/// How many of the cells that the drawn value picks out are looked up in the `star`s that describe them.
const MOST_CELLS: usize = 4;

pub fn partition(kernel: &mut Kernel<'_, '_>, preview: &Preview) -> Classes {
    let described = descriptions(kernel, preview);
    let [guard, amount] = preview.value;
    split(kernel, preview, [guard, amount, described], &mut Vec::new(), &mut { MOST_SPLITS })
}

/// What the assumed `star`s say of the cells whose address depends on the drawn value.
fn descriptions(kernel: &mut Kernel<'_, '_>, preview: &Preview) -> Term {
    let mut addresses = Vec::new();
    for term in kernel.formula().reachable(&preview.value) {
        if let Node::Apply(symbol, arguments) = kernel.formula().node(term).clone()
            && let ([address], true) =
                (&arguments[..], kernel.formula().is_choice(symbol) && symbol.index() < preview.mark)
            && shift_of(kernel, preview, *address).is_some()
        {
            addresses.push((symbol, *address));
        }
    }
    let mut said = Vec::new();
    for number in 0..if addresses.is_empty() { 0 } else { kernel.heaps().universal_count() } {
        if let (Statement::Satisfies { .. }, Side::Left) = kernel.heaps().universal(number) {
            let (location, instance) = kernel.sample(number);
            for &(content, address) in addresses.iter().take(MOST_CELLS) {
                let read = kernel.terms().apply(content, &[location]);
                if kernel.formula().reachable(&[instance]).contains(&read) {
                    said.extend(kernel.terms().substitute([instance], &[(location, address)]));
                }
            }
        }
    }
    kernel.terms().all(said)
}

/// Splits by the first test that is left in `rest`, which is what the tests on the `path` leave of the value.
fn split(
    kernel: &mut Kernel<'_, '_>,
    preview: &Preview,
    rest: [Term; 3],
    path: &mut Vec<(Test, Term)>,
    splits_left: &mut u32,
) -> Classes {
    let mut tests = Vec::new();
    for atom in kernel.formula().reachable(&rest) {
        if kernel.formula().sort(atom) == Sort::Bool && kernel.names_choice_since(atom, preview.mark) {
            tests.extend(
                tests_in(kernel, preview, atom).into_iter().filter(|test| path.iter().all(|done| done.0 != *test)),
            );
        }
    }
    // A class of one value needs no further test.
    let Some(test) = tests.into_iter().min_by_key(|test| !matches!(test, Test::Is(_))).filter(|_| *splits_left > 0)
    else {
        return Classes::One;
    };
    let passes = kernel.passes(&test, preview.drawn);
    let (atom, is_negated) = match *kernel.formula().node(passes) {
        Node::Not(atom) => (atom, true),
        _ => (passes, false),
    };
    let (literals, known) =
        ([passes, kernel.terms().not(passes)], kernel.terms().all(path.iter().map(|done| done.1).collect()));
    let is_possible = literals.map(|literal| !kernel.excludes(known, literal));
    *splits_left -= u32::from(is_possible == [true; 2]);
    let sides = [0, 1].map(|side| {
        if !is_possible[side] || side == 0 && matches!(test, Test::Is(_)) {
            return Classes::One;
        }
        let truth = if (side == 0) != is_negated { Term::TRUE } else { Term::FALSE };
        let rest = kernel.terms().substitute(rest, &[(atom, truth)]);
        path.push((test.clone(), literals[side]));
        let classes = split(kernel, preview, rest, path, splits_left);
        path.pop();
        classes
    });
    Classes::Split(test, Box::new(sides))
}

/// The `shift` of a term `drawn + shift`.
fn shift_of(kernel: &mut Kernel<'_, '_>, preview: &Preview, term: Term) -> Option<Term> {
    let shift = kernel.terms().subtract(term, preview.drawn);
    (!kernel.names_choice_since(shift, preview.mark)).then_some(shift)
}

/// The tests that settle an atom.
fn tests_in(kernel: &mut Kernel<'_, '_>, preview: &Preview, atom: Term) -> Vec<Test> {
    let (sum, relation, bound) = match kernel.formula().node(atom).clone() {
        Node::Compare(sum, relation, bound) => (sum, relation, bound),
        Node::Apply(members, element) => {
            let found =
                kernel.sets().of_members(members).and_then(|set| Some((set, shift_of(kernel, preview, element[0])?)));
            return found.map(|(set, shift)| Test::Member { set, shift }).into_iter().collect();
        }
        _ => return Vec::new(),
    };
    if let Some(test) = linear(kernel, preview, atom, preview.drawn) {
        return vec![test];
    }
    for part in kernel.formula().reachable(&[sum]) {
        let Some((Meaning::Quotient, operands)) = kernel.formula().application(part) else { continue };
        let (Some(shift), modulus) = (shift_of(kernel, preview, operands[0]), operands[1]) else { continue };
        if kernel.names_choice_since(modulus, preview.mark) {
            continue;
        }
        let scaled = |kernel: &mut Kernel<'_, '_>, quotient: Term, offset: i64| {
            let quotient = kernel.terms().offset(quotient, offset);
            let multiple = kernel.product(quotient, modulus);
            Test::Below(kernel.terms().subtract(multiple, shift))
        };
        match linear(kernel, preview, atom, part) {
            Some(Test::Below(quotient)) => return vec![scaled(kernel, quotient, 0)],
            Some(Test::Is(quotient)) => return vec![scaled(kernel, quotient, 0), scaled(kernel, quotient, 1)],
            _ => {}
        }
        // With `drawn` in the role of the remainder, the quotient drops out.
        let (multiple, terms) = (kernel.product(part, modulus), &mut kernel.terms());
        let slope = terms
            .summands(sum)
            .0
            .iter()
            .find(|part| part.0 == preview.drawn)
            .map_or(Rational::ZERO, |part| part.1.clone());
        let parts = vec![(sum, Rational::ONE), (multiple, slope.clone()), (shift, &Rational::ZERO - &slope)];
        let of_remainder = terms.sum(parts, &Rational::ZERO - &bound);
        let of_remainder = terms.compare(of_remainder, relation);
        let of_remainder = if let Node::Not(inner) = *terms.node(of_remainder) { inner } else { of_remainder };
        if let Some(test) = linear(kernel, preview, of_remainder, preview.drawn) {
            return vec![Test::Remainder { shift, modulus, test: Box::new(test) }];
        }
    }
    Vec::new()
}

/// The test of `unknown`, if the comparison is linear in it and names nothing else that comes after the draw.
fn linear(kernel: &mut Kernel<'_, '_>, preview: &Preview, atom: Term, unknown: Term) -> Option<Test> {
    let (relation, point) = kernel.solve(atom, unknown, preview.mark)?;
    let &Node::Compare(sum, ..) = kernel.formula().node(atom) else { return None };
    let rises = kernel.formula().summands(sum).0.iter().any(|part| part.0 == unknown && part.1.is_positive());
    Some(if relation == Relation::Equal {
        Test::Is(point)
    } else {
        Test::Below(kernel.terms().offset(point, i64::from(rises)))
    })
}
