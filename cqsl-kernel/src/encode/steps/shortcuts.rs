//! Underestimates for the right side that keep a formula small. They lose nothing in most proofs; where they do, the
//! obligation is encoded again without them.

use crate::encode::formula::Weight;
use crate::encode::{Binding, Encoder, Env, Extent, Heap, Kernel, Part, Side};
use cqsl_checker::Term;
use cqsl_runtime::tree::{Expr, Type};

/// A way to lower the right side, named for what it drops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shortcut {
    /// Looks for a cell or a list only where its address points, and gains nothing from a `-*` with no heap to add.
    DropAliasing,
    /// Counts a random choice only where all its outcomes that can succeed do.
    DropPartialSuccess,
    /// Lets the adversary flip the coins, which suits claims that hold on every run.
    DropProbabilities,
    /// A step that leaves the resource invariant as it was moves no cell into it or out of it.
    DropIdleTransfers,
    /// Of the ways to give the resource invariant back, follows only one in each state.
    DropOtherSplits,
    /// Counts `X -* Y` only where `Y` is at least `X` times the weight of what follows, which needs no division.
    /// Among means, only where `Y - X` is not negative.
    DropQuotients,
    /// Gives all values of a draw that pass the same tests the worth of the worst of them, also in a range that could
    /// be summed.
    DropValues,
    /// Looks at the right side only in a few states, in which some variables are constants.
    DropOtherStates,
    /// Of a `max` of two `if`s that both go on to branch, as at our coin in a game, counts only the first.
    DropSecondOptions,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shortcuts(u16);

impl Shortcuts {
    pub const NONE: Shortcuts = Shortcuts(0);

    pub const fn with(self, shortcut: Shortcut) -> Shortcuts {
        Shortcuts(self.0 | 1 << shortcut as u8)
    }

    pub const fn without(self, shortcut: Shortcut) -> Shortcuts {
        Shortcuts(self.0 & !(1 << shortcut as u8))
    }
}

/// The shortcuts that are allowed, and how often each was taken.
pub struct Ledger {
    pub(super) allowed: Shortcuts,
    taken: [u32; 9],
}

impl Ledger {
    pub fn new(allowed: Shortcuts) -> Ledger {
        Ledger { allowed, taken: [0; 9] }
    }

    pub fn allows(&self, shortcut: Shortcut) -> bool {
        self.allowed == self.allowed.with(shortcut)
    }

    pub fn takes(&mut self, shortcut: Shortcut) -> bool {
        self.taken[shortcut as usize] += u32::from(self.allows(shortcut));
        self.allows(shortcut)
    }

    pub fn taken(&self, shortcut: Shortcut) -> u32 {
        self.taken[shortcut as usize]
    }
}

impl Encoder<'_> {
    /// Encodes with every shortcut that hides no test, only to see what the value depends on.
    pub(super) fn roughly(&mut self, work: impl FnOnce(&mut Self) -> Weight) -> Weight {
        let outer = std::mem::replace(
            &mut self.shortcuts,
            Ledger::new(Shortcuts(u16::MAX).without(Shortcut::DropSecondOptions)),
        );
        let value = self.probing(|encoder| {
            encoder.joins.set_apart();
            work(encoder)
        });
        self.shortcuts = outer;
        value
    }

    /// The value of the right side of an obligation, whose left side has this value.
    pub fn value_at_start(&mut self, right: &Expr, left: Weight, heap: Heap) -> Weight {
        let (guide, env) = (self.guide, Env::default());
        let matters = self.shortcuts.allows(Shortcut::DropOtherStates).then(|| self.formula.is_positive(left));
        // Nested, as whenever a guide is asked, so that it learns no fact meanwhile.
        let states = self.nested(None, |it| matters.map(|matters| guide.states(&mut Kernel(it), matters, right)));
        let states = states.unwrap_or_default();
        if states.is_empty() || !self.shortcuts.takes(Shortcut::DropOtherStates) {
            return self.value(right, &env, heap, Side::Right);
        }
        states.into_iter().fold(Weight::ZERO, |otherwise, state| {
            let (mut inner, mut is_here) = (env.clone(), Vec::new());
            for (variable, value) in state {
                if let (Type::Int, Binding::Scalar(actual)) =
                    (self.module.variable(variable).ty, self.look_up(variable, &env))
                {
                    let value = self.formula.integer(value);
                    is_here.push(self.formula.equal(actual, value));
                    inner = inner.with(variable, value);
                }
            }
            let (is_here, value) = (self.formula.all(is_here), self.value(right, &inner, heap, Side::Right));
            self.formula.select(is_here, value, otherwise)
        })
    }

    /// `if allowed { value } else { 1 }`. The shortcut keeps `allowed` out of the amount, or else a sum over n random
    /// steps would have 2ⁿ cases.
    pub fn unless_vacuous(&mut self, allowed: Term, value: Weight) -> Weight {
        let is_exact = allowed == Term::TRUE || value.amount == Term::ONE && value.guard != Term::FALSE;
        // An amount that rests on a pick means nothing where there is none to make.
        if is_exact || self.formula.names_choice_since(value.amount, 0) || !self.shortcuts.takes(Shortcut::DropAliasing)
        {
            return self.formula.select(allowed, value, Weight::ONE);
        }
        if value == Weight::ZERO {
            return value;
        }
        let harmless = if self.formula.among_means {
            self.formula.at_most(value.amount, Term::ONE)
        } else {
            self.formula.is_probability(value.amount)
        };
        Weight { guard: self.formula.choose(allowed, value.guard, harmless), ..value }
    }

    /// The sum of the weighted outcomes of a random choice.
    pub fn mixture(&mut self, mut outcomes: Vec<Weight>) -> Weight {
        outcomes.retain(|outcome| outcome.guard != Term::FALSE);
        let guards: Vec<Term> = outcomes.iter().map(|outcome| outcome.guard).collect();
        if let [a, b] = outcomes[..]
            && self.formula.separator(a.guard, b.guard).is_some()
        {
            return self.formula.plus(a, b);
        }
        if guards.iter().any(|&guard| guard != guards[0]) && self.shortcuts.takes(Shortcut::DropPartialSuccess) {
            let guard = self.formula.all(guards);
            outcomes.iter_mut().for_each(|outcome| outcome.guard = guard);
        }
        self.formula.total(&outcomes)
    }

    /// Makes the cell a piece of its own, if one piece plainly has it under some condition. Returns that condition.
    pub fn focus(&mut self, heap: Heap, address: Term) -> (Term, Heap) {
        let (cell, pieces) = (self.heaps.part(Extent::Cell(address)).extent, self.heaps.pieces(heap));
        match pieces.iter().filter(|piece| piece.part.extent == cell).collect::<Vec<_>>()[..] {
            [] => {}
            [only] if only.part.when != Term::TRUE && self.shortcuts.takes(Shortcut::DropAliasing) => {
                return (only.part.when, self.heaps.given(&mut self.formula, only.part.when, heap));
            }
            _ => return (Term::TRUE, heap),
        }
        for (position, piece) in pieces.iter().enumerate() {
            let Some((application, parts)) = self.opened(piece) else { continue };
            if let Some(&Part { when, .. }) = parts.iter().find(|part| part.extent == cell)
                && self.shortcuts.takes(Shortcut::DropAliasing)
            {
                let holds = self.among_probabilities(|encoder| encoder.unfold_predicate(application));
                let (formula, heaps) = (&mut self.formula, &mut self.heaps);
                let (view, [_, others]) =
                    (heaps.view_of(formula, piece.content), heaps.split(formula, heap, &[position]));
                let inner = heaps.cut_from(formula, view, &parts);
                let (condition, opened) =
                    (formula.all(vec![piece.part.when, when, holds]), heaps.union(formula, others, inner));
                return (condition, heaps.given(formula, condition, opened));
            }
        }
        (Term::TRUE, heap)
    }

    /// The heap as the pieces in which to look for an address, and the rest.
    pub fn home(&mut self, heap: Heap, address: Term) -> [Heap; 2] {
        let guide = self.guide;
        match guide.home(&Kernel(self), heap, address).filter(|_| self.shortcuts.takes(Shortcut::DropAliasing)) {
            Some(near) => self.heaps.split(&mut self.formula, heap, &near),
            None => [heap, Heap::EMPTY],
        }
    }
}
