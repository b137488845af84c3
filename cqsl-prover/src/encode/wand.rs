//! `-*`, and `inf` on the left.

use super::heap::{Content, Heap};
use super::stack::Stack;
use super::weight::Weight;
use super::witness::{Pick, Picked, Witnesses};
use super::{Encoder, Meaning, Side};
use cqsl_runtime::tree::{Expr, ExprKind};
use cqsl_solver::{Node, Relation, Sort, Term};

/// How many of the heaps met so far lend their content to a witness.
const MOST_SEEN_HEAPS: usize = 6;
/// Each witness of a nested `-*` leads to more of them, so only this many get witnesses.
const MOST_BOUNDED: usize = 24;

/// A `-*` or `inf` on the left. A symbol stands for its value, and each witness bounds that from above. The witnesses
/// are chosen last, when the right side has made its picks.
#[derive(Clone)]
pub(super) struct Least {
    expr: Expr,
    stack: Stack,
    heap: Heap,
    value: Weight,
}

impl Encoder<'_> {
    /// `added -* then` on the right.
    pub(super) fn worst_extension(
        &mut self,
        wand: &Expr,
        added: &Expr,
        then: &Expr,
        stack: &Stack,
        heap: Heap,
    ) -> Weight {
        self.note_infimum(wand);
        let spare_cells = !self.forms.is_monotone(self.module, then);
        let (fits, extension) = self.some_heap_of(added, stack, spare_cells);
        let (fits, (apart, whole)) = (self.is_positive(fits), self.join(heap, extension, Side::Left));
        let allowed = self.terms.and(fits, apart);
        if allowed == Term::FALSE {
            return Weight::ONE;
        }
        self.picks.push(Pick { node: wand.clone(), value: Picked::Heap(extension) });
        self.seen_heaps.push(whole);
        let value = self.value(then, stack, whole, Side::Right);
        self.unless_vacuous(allowed, value)
    }

    pub(super) fn least(&mut self, expr: &Expr, stack: &Stack, heap: Heap) -> Weight {
        let qualitative = self.forms.is_qualitative(self.module, expr);
        let symbol = self.choice("least", &[], if qualitative { Sort::Bool } else { Sort::Real });
        self.meanings.insert(symbol, Meaning::Least(self.facts.least.len()));
        let term = self.terms.apply(symbol, &[]);
        let value = if qualitative {
            Weight::of_guard(term)
        } else {
            Weight { guard: self.terms.less(Term::ZERO, term), amount: term }
        };
        self.facts.least.push(Least { expr: expr.clone(), stack: stack.clone(), heap, value });
        value
    }

    /// Unless `thorough`, it leaves out the heaps that make a large formula and rarely help.
    pub(super) fn bound_least(&mut self, number: usize, thorough: bool) {
        let Least { expr, stack, heap, value } = self.facts.least[number].clone();
        self.guessed.get_or_insert(expr.span);
        if number >= MOST_BOUNDED {
            return;
        }

        match &expr.kind {
            ExprKind::Inf(variable, body) if !thorough => {
                let guesses = match self.analyse(*variable, body, &stack, heap) {
                    // The body is 0 on every other value.
                    Witnesses::Only(value) => vec![self.terms.offset(value, 1)],
                    Witnesses::Guesses(guesses) => guesses,
                };
                for guess in guesses {
                    let bound = self.value(body, &stack.with(*variable, guess), heap, Side::Left);
                    self.assert_at_most(Term::TRUE, value, bound);
                }
            }
            ExprKind::Wand(added, then) => {
                self.assert_at_most(Term::TRUE, value, Weight::ONE);
                for (fits, extension) in self.extensions(added, &stack, thorough) {
                    let (apart, whole) = self.join(heap, extension, Side::Right);
                    let allowed = self.terms.and(fits, apart);
                    if allowed != Term::FALSE {
                        let bound = self.value(then, &stack, whole, Side::Left);
                        self.assert_at_most(allowed, value, bound);
                    }
                }
            }
            _ => {}
        }
    }

    /// Says nothing where `low` is 0, so it can hold in any state, even one whose value does not matter.
    fn assert_at_most(&mut self, condition: Term, low: Weight, high: Weight) {
        let ordered = self.terms.at_most(low.amount, high.amount);
        let ordered = self.terms.and(high.guard, ordered);
        self.assert_if(&[condition, low.guard], ordered);
    }

    /// Heaps to add, each with a condition under which it is a heap and `added` is 1 on it.
    fn extensions(&mut self, added: &Expr, stack: &Stack, thorough: bool) -> Vec<(Term, Heap)> {
        let seen: Vec<Heap> = self.seen_heaps.iter().take(MOST_SEEN_HEAPS).copied().collect();
        let mut heaps = Vec::new();
        for &view in &seen {
            heaps.extend(self.heaps_for(added, stack, view, thorough));
        }
        let plain_uses = self.recursion.plain_uses;
        let mut views = self.views_made_for(added, stack);
        if thorough || self.recursion.plain_uses == plain_uses {
            // With a total content, as the footprint may lie outside the heap that lends it.
            views.extend(seen.into_iter().map(|heap| self.total_view(heap)));
            views.into_iter().for_each(|view| heaps.extend(self.heaps_for(added, stack, view, true)));
            heaps
                .extend([Heap::EMPTY].into_iter().chain(self.heaps_picked().into_iter().skip(1).take(MOST_SEEN_HEAPS)));
        }
        let mut found: Vec<(Term, Heap)> = Vec::new();
        for heap in heaps {
            if found.iter().all(|known| known.1 != heap) {
                let (value, above_zero) =
                    (self.value(added, stack, heap, Side::Right), self.above_zero(&self.owned(heap)));
                let (fits, apart) = (self.is_positive(value), self.pieces_are_apart(heap));
                found.push((self.terms.all(vec![fits, above_zero, apart]), heap));
            }
        }
        found
    }

    fn total_view(&mut self, heap: Heap) -> Heap {
        let content = self.whole_content(heap);
        self.view_of(content)
    }

    /// The footprints of `added` in a view. Unless `thorough`, only if each recursive predicate is plainly there.
    fn heaps_for(&mut self, added: &Expr, stack: &Stack, view: Heap, thorough: bool) -> Vec<Heap> {
        let plain_uses = self.recursion.plain_uses;
        let found = self.alternatives(added, stack, view, Side::Right).unwrap_or_default();
        let found = if thorough || self.recursion.plain_uses == plain_uses { found } else { Vec::new() };
        found.iter().map(|alternative| self.cut_from(view, &alternative.footprint)).collect()
    }

    fn pieces_are_apart(&mut self, heap: Heap) -> Term {
        let parts = self.owned(heap);
        let conditions =
            (1..parts.len()).map(|end| self.disjoint(&parts[..end], &parts[end..=end], Side::Right)).collect();
        self.terms.all(conditions)
    }

    /// Contents that hold the values which the cells of `added` ask for.
    fn views_made_for(&mut self, added: &Expr, stack: &Stack) -> Vec<Heap> {
        let mark = self.terms.symbol_count();
        let unknown = self.any_content();
        let found = self.probing(|encoder| encoder.left_alternative(added, stack, unknown));
        let atoms = self.terms.reachable(&[found.weight.guard]);
        let mut wanted: Vec<(Term, Vec<Term>)> = Vec::new();
        for &cell in &atoms {
            let Node::Apply(symbol, arguments) = self.terms.node(cell) else { continue };
            let (true, &[address]) = (symbol.index() == mark, &arguments[..]) else { continue };
            let solved = atoms.iter().filter_map(|&atom| self.solve(atom, cell, mark));
            let values: Vec<Term> =
                solved.filter(|solved| solved.0 == Relation::Equal).map(|solved| solved.1).collect();
            wanted.extend((!values.is_empty()).then_some((address, values)));
        }
        let variants = wanted.iter().map(|cell| cell.1.len()).max().unwrap_or(1).min(MOST_SEEN_HEAPS);
        let view = |variant: usize| {
            let mut content = self.content(Content::Constant(Term::ZERO));
            for (address, values) in &wanted {
                content = self.content(Content::Written {
                    before: content,
                    address: *address,
                    value: values[variant % values.len()],
                });
            }
            self.view_of(content)
        };
        (0..variants).map(view).collect()
    }
}
