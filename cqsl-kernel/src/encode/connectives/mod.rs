//! The value of an expectation on a symbolic state, connective by connective.

mod alternatives;
mod binders;
mod means;
mod picks;
mod scalar;
mod separate;
mod star;
mod value;
mod wand;

pub use alternatives::Alternative;
pub use binders::{Infimum, Trial};
pub use means::Outcome;

#[derive(Default)]
pub struct State {
    values: value::Values,
    binders: binders::Binders,
    pub open: picks::OpenPicks,
    stars: star::Stars,
    /// How many symbols for a quotient were made.
    pub quotients: u32,
    loans: Vec<wand::Loan>,
}

impl State {
    /// Whether a `-*` around the present node has a weight. Its steps have picks, so no template serves them.
    pub fn borrows_a_weight(&self) -> bool {
        self.loans.last().is_some_and(|loan| loan.weight.amount != cqsl_checker::Term::ONE)
    }
}
