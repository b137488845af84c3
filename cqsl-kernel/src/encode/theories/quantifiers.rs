//! `all` and `sum`. Each is a symbol for its exact value, with facts about its body at single indices.

use crate::encode::formula::Formula;
use crate::encode::heap::{Content, Extent, Statement};
use crate::encode::{Binding, Encoder, Env, Meaning, Side};
use crate::rules::is_same_body;
use cqsl_checker::{Node, Rational, Sort, Term};
use cqsl_runtime::tree::{Expr, ExprKind, Range, VarId, Walk};
use rustc_hash::FxHashMap;

/// Larger bodies are not compared by their form.
const LARGEST_COMPARED: usize = 64;

/// The indices of `start..end` but the hole, which is the member that looks at the sum.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Members {
    pub start: Term,
    pub end: Term,
    pub hole: Option<Term>,
}

#[derive(Default)]
pub struct Quantifiers {
    bodies: Vec<(Expr, VarId, Env)>,
    /// By the values of a body's other variables. Each has the body's value, if that is the same at every index.
    numbers: FxHashMap<Env, Vec<(usize, Option<Term>)>>,
    sums: Vec<(usize, Members)>,
    symbols: FxHashMap<(usize, Members), Term>,
}

impl Encoder<'_> {
    /// Bodies that are written alike have one number, so that a `sum` that stands twice is one symbol.
    fn body_number(&mut self, index: VarId, body: &Expr, env: &Env) -> (usize, Option<Term>) {
        let env = Env::of(env.relevant_to(body).bindings().iter().copied().filter(|binding| binding.0 != index));
        let is_small = Walk::new([body]).nth(LARGEST_COMPARED).is_none();
        let is_alike = |known: &&(usize, Option<Term>)| {
            let (other, its_index, _) = &self.quantifiers.bodies[known.0];
            (other.id(), *its_index) == (body.id(), index)
                || is_small && is_same_body((index, body), (*its_index, other))
        };
        if let Some(&known) = self.quantifiers.numbers.get(&env).and_then(|known| known.iter().find(is_alike)) {
            return known;
        }
        let (number, mark) = (self.quantifiers.bodies.len(), self.formula.symbol_count());
        self.quantifiers.bodies.push((body.clone(), index, env.clone()));
        let anywhere = self.formula.chosen_variable("index", Sort::Int);
        let value = self.body_at(number, anywhere);
        let found = (number, (!self.formula.names_choice_since(value, mark)).then_some(value));
        self.quantifiers.numbers.entry(env).or_default().push(found);
        found
    }

    pub fn body_at(&mut self, number: usize, at: Term) -> Term {
        let (body, index, env) = self.quantifiers.bodies[number].clone();
        self.scalar(&body, &env.with(index, at))
    }

    pub fn all(&mut self, index: VarId, range: &Range, body: &Expr, env: &Env) -> Term {
        let ((start, end), (condition, everywhere)) = (self.half_open(range, env), self.body_number(index, body, env));
        let (is_empty, indices) = (self.formula.at_most(end, start), self.heaps.part(Extent::Range(start, end)).extent);
        match everywhere {
            _ if is_empty == Term::TRUE => is_empty,
            Some(holds) => self.formula.or(is_empty, holds),
            None => self.heaps.everywhere(&mut self.formula, Statement::All { indices, condition }, Side::Left),
        }
    }

    /// One member's own term plus the rest, if its own values were stored into the arrays. So a step that changes only
    /// those leaves the rest the same symbol.
    pub fn sum(&mut self, index: VarId, range: &Range, body: &Expr, env: &Env) -> Term {
        let ((start, end), mut others, mut hole) = (self.half_open(range, env), env.clone(), None);
        for &(array, binding) in env.relevant_to(body).bindings() {
            if let Binding::Array(content) = binding
                && let Content::Written { before, address, .. } = self.heaps.content_form(content)
                && is_read_only_at(body, array, index)
                && *hole.get_or_insert(address) == address
            {
                others = others.with_all([(array, Binding::Array(before))]);
            }
        }
        let (members, (number, everywhere)) = (Members { start, end, hole }, self.body_number(index, body, &others));
        let rest = match everywhere {
            Some(term) => {
                let count = self.count_members(members);
                self.formula.product(count, term)
            }
            None => *self.quantifiers.symbols.entry((number, members)).or_insert_with(|| {
                let symbol = self.formula.symbol_for(Meaning::Sum(self.quantifiers.sums.len()), "sum", &[], Sort::Int);
                self.quantifiers.sums.push((number, members));
                self.formula.as_choice(symbol);
                self.formula.apply(symbol, &[])
            }),
        };
        let Some(hole) = hole else { return rest };
        let (is_member, own) = (self.formula.between(start, hole, end), self.scalar(body, &env.with(index, hole)));
        let own = self.formula.choose(is_member, own, Term::ZERO);
        self.formula.add(rest, own)
    }

    fn count_members(&mut self, Members { start, end, hole }: Members) -> Term {
        let formula = &mut self.formula;
        let (span, has_hole) =
            (formula.subtract(end, start), hole.map_or(Term::FALSE, |hole| formula.between(start, hole, end)));
        let (length, missing) = (formula.maximum(span, Term::ZERO), formula.indicator(has_hole));
        formula.subtract(length, missing)
    }

    fn is_member(&mut self, Members { start, end, hole }: Members, index: Term) -> Term {
        let is_hole = hole.map_or(Term::FALSE, |hole| self.formula.equal(hole, index));
        let conditions = vec![self.formula.between(start, index, end), self.formula.not(is_hole)];
        self.formula.all(conditions)
    }

    /// The number of the body and the members, if the term is the symbol of a sum.
    pub fn sum_of(&self, term: Term) -> Option<(usize, Members)> {
        let (Meaning::Sum(number), _) = self.formula.application(term)? else { return None };
        Some(self.quantifiers.sums[number])
    }

    /// A combination of sums over the same n members lies between n times its term for one of them, and for another.
    pub fn assert_sum_bounds(&mut self, weighted: &[(Term, Rational)]) {
        let Some(sums) = weighted.iter().map(|part| self.sum_of(part.0)).collect::<Option<Vec<_>>>() else { return };
        let Some(&(_, members)) = sums.first().filter(|first| sums.iter().all(|sum| sum.1 == first.1)) else { return };
        let (total, count) = (self.formula.sum(weighted.to_vec(), Rational::ZERO), self.count_members(members));
        let [least, most] = [(); 2].map(|()| {
            let member = self.formula.chosen_variable("member", Sort::Int);
            let (has_members, is_member) = (self.formula.less(Term::ZERO, count), self.is_member(members, member));
            self.formula.assert_if(&[has_members], is_member);
            let times_count = |(sum, part): (&(usize, Members), &(Term, Rational))| {
                let (term, formula) = (self.body_at(sum.0, member), &mut self.formula);
                // The same product, but linear.
                let product = match indicated(formula, term) {
                    Some(holds) => formula.choose(holds, count, Term::ZERO),
                    None => formula.product(count, term),
                };
                (product, part.1.clone())
            };
            let products = sums.iter().zip(weighted).map(times_count).collect();
            self.formula.sum(products, Rational::ZERO)
        });
        self.formula.assert_order_if(&[], least, total);
        self.formula.assert_order_if(&[], total, most);
    }

    /// The total of the sums' terms at an arbitrary index, if they are a *tally*: they have the same members, and the form
    /// of that total shows that it is 0 or 1.
    pub fn tallied(&mut self, sums: &[Term]) -> Option<Term> {
        let sums = sums.iter().map(|&sum| self.sum_of(sum)).collect::<Option<Vec<_>>>()?;
        let anywhere = self.formula.chosen_variable("index", Sort::Int);
        let terms: Vec<Term> =
            self.probing(|encoder| sums.iter().map(|sum| encoder.body_at(sum.0, anywhere)).collect());
        let formula = &mut self.formula;
        let is_tally = match terms[..] {
            [] => false,
            [only] => formula.is_fraction(only),
            _ => {
                let cases = terms.iter().map(|&term| indicated(formula, term)).collect::<Option<Vec<_>>>()?;
                sums.iter().all(|sum| sum.1 == sums[0].1)
                    && (0..cases.len()).all(|a| (0..a).all(|b| formula.separator(cases[a], cases[b]).is_some()))
            }
        };
        is_tally.then(|| total(formula, &terms))
    }

    /// A tally of n members lies in 0..=n, and so does that of the n - 1 others beside the member at the index.
    pub fn assert_tally(&mut self, sums: &[Term], without: Option<Term>) {
        let Some((_, members)) = self.tallied(sums).and_then(|_| self.sum_of(sums[0])) else { return };
        let (mut premises, mut rest, mut count) =
            (Vec::new(), total(&mut self.formula, sums), self.count_members(members));
        if let Some(index) = without.filter(|&index| self.is_usable(index, Sort::Int)) {
            premises.push(self.is_member(members, index));
            count = self.formula.offset(count, -1);
            for &sum in sums {
                let Some((number, _)) = self.sum_of(sum) else { return };
                let term = self.body_at(number, index);
                rest = self.formula.subtract(rest, term);
            }
        }
        self.formula.assert_order_if(&premises, Term::ZERO, rest);
        self.formula.assert_order_if(&premises, rest, count);
    }

    /// The new symbol is a member whose term is negative, if there is one.
    pub fn assert_sum_above(&mut self, sum: Term, indices: &[Term]) {
        let Some((number, members)) = self.sum_of(sum) else { return };
        let worst = self.formula.chosen_variable("member", Sort::Int);
        let (is_member, term) = (self.is_member(members, worst), self.body_at(number, worst));
        let is_negative = self.formula.less(term, Term::ZERO);
        let has_negative = self.formula.and(is_member, is_negative);
        let has_none = self.formula.not(has_negative);
        for &index in indices {
            if self.is_usable(index, Sort::Int) {
                let (is_member, term) = (self.is_member(members, index), self.body_at(number, index));
                self.formula.assert_order_if(&[has_none, is_member], term, sum);
            }
        }
    }

    /// A sum over a range of at most this length is its terms.
    pub fn assert_sum_terms(&mut self, sum: Term, length: u8) {
        let Some((number, members)) = self.sum_of(sum) else { return };
        let term = |offset: i64| {
            let index = self.formula.offset(members.start, offset);
            let (is_member, term) = (self.is_member(members, index), self.body_at(number, index));
            (self.formula.choose(is_member, term, Term::ZERO), Rational::ONE)
        };
        let terms = (0..length.into()).map(term).collect();
        let (total, last) =
            (self.formula.sum(terms, Rational::ZERO), self.formula.offset(members.start, length.into()));
        let is_short = self.formula.at_most(members.end, last);
        self.formula.assert_equal_if(&[is_short], sum, total);
    }
}

fn total(formula: &mut Formula, terms: &[Term]) -> Term {
    formula.sum(terms.iter().map(|&term| (term, Rational::ONE)).collect(), Rational::ZERO)
}

/// The condition, if the term is `[condition]`.
fn indicated(formula: &mut Formula, term: Term) -> Option<Term> {
    match *formula.node(term) {
        Node::If(holds, Term::ONE, Term::ZERO) => Some(holds),
        Node::If(fails, Term::ZERO, Term::ONE) => Some(formula.not(fails)),
        _ => None,
    }
}

/// Whether the expression names the array only as `array[index]`.
fn is_read_only_at(expr: &Expr, array: VarId, index: VarId) -> bool {
    let is = |expr: &Expr, variable: VarId| matches!(expr.kind, ExprKind::Variable(named) if named == variable);
    Walk::new([expr]).all(|part| {
        let mut names_it = false;
        part.kind.for_each_operand(&mut |operand, _| names_it |= is(operand, array));
        !names_it || matches!(&part.kind, ExprKind::Index(_, at) if is(at, index))
    })
}
