//! The values that say "proved". Their fields are private, so this file has every way to come by one.

use crate::encode::Problem;
use crate::rules::{self, Debts, Guess, Obligation};
use cqsl_checker::certificate::Certificate;
use cqsl_checker::{Flaw, Outcome, Query, Solver, Term, Z3};
use cqsl_runtime::tree::{ItemKind, Module};
use std::ops::Deref;
use std::ptr;
use std::sync::Arc;

/// All that a module owes. It can be read, and not changed.
pub struct Owed {
    source: Arc<Module>,
    debts: Debts,
}

/// This obligation holds in this module. While the value lives, neither can change or move.
#[derive(Clone, Copy)]
pub struct Discharged<'m> {
    module: &'m Module,
    obligation: &'m Obligation,
}

/// Every claim of this module holds.
#[derive(Clone, Debug)]
pub struct Proved {
    module: Arc<Module>,
}

/// A problem only ever gains assertions, so a query is known by how many of them it has.
impl<'m> Problem<'m> {
    /// The first `count` assertions.
    pub fn query(&self, count: usize, budget: u64) -> Query<'_> {
        Query { terms: self.formula(), assertions: &self.asserted()[..count.min(self.asserted().len())], budget }
    }

    /// If one of the assertions is plainly false.
    pub fn is_absurd(&self) -> Option<Discharged<'m>> {
        self.asserted().contains(&Term::FALSE).then(|| self.discharged())
    }

    /// If the checker accepts the certificate as a refutation of the first `count` assertions.
    pub fn replay(&self, count: usize, certificate: &Certificate) -> Result<Discharged<'m>, Flaw> {
        let Query { terms, assertions, .. } = self.query(count, 0);
        cqsl_checker::check(terms, assertions, certificate).map(|()| self.discharged())
    }

    /// If the Z3 that the user's environment names finds no solution to them. Otherwise, what it says.
    pub fn ask_z3(&self, count: usize, budget: u64) -> Result<Discharged<'m>, Outcome> {
        match Z3::from_environment().decide(self.query(count, budget)) {
            Outcome::Unsatisfiable => Ok(self.discharged()),
            other => Err(other),
        }
    }

    fn discharged(&self) -> Discharged<'m> {
        let (module, obligation) = self.subject();
        Discharged { module, obligation }
    }
}

impl Owed {
    /// Applies the rules to every item.
    pub fn by(source: &Arc<Module>, guess: Guess<'_>) -> Owed {
        Owed { source: source.clone(), debts: rules::apply(source, guess) }
    }

    /// If no item is broken or rejected, and `proofs` has one for each of these very obligations, in their order.
    pub fn settle(&self, proofs: &[Discharged<'_>]) -> Option<Proved> {
        let Debts { module, obligations, errors, .. } = &self.debts;
        let is_for = |(proof, obligation): (&Discharged<'_>, &Obligation)| {
            ptr::eq(proof.obligation, obligation) && ptr::eq(proof.module, module)
        };
        let holds = errors.is_empty()
            && !module.items.iter().any(|item| matches!(item.kind, ItemKind::Broken))
            && proofs.len() == obligations.len()
            && proofs.iter().zip(obligations).all(is_for);
        holds.then(|| Proved { module: self.source.clone() })
    }
}

impl Deref for Owed {
    type Target = Debts;

    fn deref(&self) -> &Debts {
        &self.debts
    }
}

impl Proved {
    /// Whether it is about this very module, and not one that only looks like it.
    pub fn is_of(&self, module: &Arc<Module>) -> bool {
        Arc::ptr_eq(&self.module, module)
    }

    /// The same of a module that has this one's code and claims, with fewer annotations.
    pub fn transferred_to(&self, written: &Arc<Module>) -> Option<Proved> {
        crate::same::is_annotated_copy(written, &self.module).then(|| Proved { module: written.clone() })
    }

    /// What is proved.
    pub fn module(&self) -> &Module {
        &self.module
    }
}
