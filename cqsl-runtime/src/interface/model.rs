//! A program on an initial state, and a theorem about it.

use super::instance::{Application, Instance};
use super::{Checked, Claim, IntoValue, Untyped, Variables};
use crate::tree::{ItemId, Module};
use crate::{Error, ErrorKind, Execution, Heap, Int, Mean, Run, Scheduler};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Signed;
use std::{marker::PhantomData, sync::Arc};

/// A program with values for its parameters and an initial heap. `V` is the struct of its variables.
///
/// `chpgcl!` generates a function for each program that returns one. Building a model never fails: a parameter outside
/// its type or `where`, or a bad heap, is reported by the calls that return a `Result`.
///
/// ```
/// use cqsl::{ErrorKind, RoundRobin, chpgcl, ratio};
///
/// chpgcl! {
///     program send(r: int, p: prob) requires p * [r |-> _] ensures [r |-> 1] {
///         { <r> := 1; } [p] { <r> := 0; }
///     }
/// }
///
/// assert_eq!(send(4, ratio(9, 10)).heap([(4, 0)]).bound()?, ratio(9, 10));
/// // Without its cell the program aborts, and the claim promises nothing.
/// assert_eq!(send(4, ratio(9, 10)).bound()?, ratio(0, 1));
/// assert!(!send(4, ratio(9, 10)).run(RoundRobin)?.ended());
/// assert_eq!(send(4, ratio(3, 2)).bound().unwrap_err().kind(), ErrorKind::Argument);
/// # Ok::<(), cqsl::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Model<V> {
    instance: Instance,
    variables: PhantomData<fn() -> V>,
}

/// A theorem on the program `V`, with values for its logical variables: see [`Model::bound_of`].
///
/// ```
/// use cqsl::{chpgcl, ratio};
///
/// chpgcl! {
///     program flip() requires 1/2 ensures [x == 0] { { x := 0; } [1/2] { x := 1; } }
///     theorem scaled on flip for (q: prob) requires q * 1/2 ensures q * [x == 0] by convex(q, flip, zero);
/// }
///
/// assert_eq!(flip().bound_of(&scaled(ratio(1, 3)))?, ratio(1, 6));
/// # Ok::<(), cqsl::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Theorem<V> {
    application: Application,
    program: PhantomData<fn() -> V>,
}

impl<V: Variables> Model<V> {
    pub(super) fn new(instance: Instance) -> Self {
        Model { instance, variables: PhantomData }
    }

    pub(crate) fn instance(&self) -> &Instance {
        &self.instance
    }

    /// Starts from the heap of exactly these `(address, content)` cells, in place of the empty one. Addresses must be
    /// distinct and above 0.
    pub fn heap(mut self, cells: impl IntoIterator<Item = (impl Into<Int>, impl Into<Int>)>) -> Self {
        let mut heap = Heap::new();
        let filled = cells.into_iter().try_for_each(|(address, content)| {
            let address = BigInt::from(address.into());
            let fault = match address.is_positive() {
                false => "but addresses start at 1",
                true if heap.insert(address.clone(), content.into().into()).is_some() => "and then another",
                true => return Ok(()),
            };
            Err(Error::new(ErrorKind::Heap, format!("the initial heap has a cell at address {address}, {fault}")))
        });
        self.instance.heap = filled.map(|()| Arc::new(heap));
        self
    }

    /// Gives a value to a logical variable of the program, declared in its `for (…)`, or a new one to a parameter.
    ///
    /// A run needs no logical variable. [`Model::bound`] and [`Run::postexpectation`] need those that they mention.
    pub fn given(mut self, name: &str, value: impl IntoValue) -> Self {
        self.instance.give(name, value.into_value());
        self
    }

    /// Stops a run after this many steps, counting those inside `atomic` regions too. The default is 1,000,000.
    pub fn step_limit(mut self, steps: u64) -> Self {
        self.instance.step_limit = steps;
        self
    }

    /// Keeps only this many of the latest steps in a trace, and at least one. The default is 10,000. Fewer are kept if
    /// their changes take more than 256 MiB.
    pub fn trace_limit(mut self, steps: usize) -> Self {
        self.instance.trace_limit = steps;
        self
    }

    /// What was proved of the program, unless it claims nothing.
    pub fn claim(&self) -> Option<Claim> {
        let has_claim = self.instance.program().is_ok_and(|program| program.has_claim());
        has_claim.then(|| Claim::new(self.instance.checked.clone(), self.instance.item))
    }

    /// What was proved in the theorems on the program, in source order.
    pub fn theorems(&self) -> Vec<Claim> {
        Claim::theorems_on(&self.instance.checked, self.instance.item)
    }

    /// The proved bound on this initial state: the value of `requires ** resource`.
    ///
    /// Under every scheduler, the mean of [`Run::postexpectation`] is at least this, where a run that aborts counts 0
    /// and one that never ends counts 1. If the claim [is total](Claim::is_total), that one counts 0 too, and the
    /// scheduler is a fair one.
    pub fn bound(&self) -> Result<BigRational, Error> {
        self.instance.bound(None)
    }

    /// The bound that a theorem proves on this initial state, for the mean of [`Run::postexpectation_of`]. It holds under
    /// the theorem's [assumptions](Claim::assumptions).
    pub fn bound_of(&self, theorem: &Theorem<V>) -> Result<BigRational, Error> {
        self.instance.bound(Some(&theorem.application))
    }

    /// The proved bound on the mean on this initial state: the `B` of `mean e <= B`. It is [infinite](Mean::Infinite)
    /// where `requires ** resource` is 0, as the claim then promises nothing.
    ///
    /// ```
    /// use cqsl::{Mean, chpgcl, ratio};
    ///
    /// chpgcl! {
    ///     program die() mean x <= 4 { x := uniform(1..=6); }
    /// }
    ///
    /// assert_eq!(die().mean_bound()?, Mean::Finite(ratio(4, 1)));
    /// assert_eq!(die().explore()?.greatest_mean()?, Mean::Finite(ratio(7, 2)));
    /// # Ok::<(), cqsl::Error>(())
    /// ```
    pub fn mean_bound(&self) -> Result<Mean, Error> {
        self.instance.mean_bound(None)
    }

    /// As [`Model::mean_bound`], for the `mean` of a theorem.
    pub fn mean_bound_of(&self, theorem: &Theorem<V>) -> Result<Mean, Error> {
        self.instance.mean_bound(Some(&theorem.application))
    }

    /// Runs the program until it ends, aborts or reaches the step limit. Its locals start at 0.
    pub fn run(&self, scheduler: impl Scheduler) -> Result<Run<V>, Error> {
        self.start(scheduler)?.finish()
    }

    /// Starts a run that is taken one step at a time.
    pub fn start<S: Scheduler>(&self, scheduler: S) -> Result<Execution<V, S>, Error> {
        Execution::new(self.instance.clone(), scheduler)
    }

    /// The code and the initial configuration, for the exact semantics.
    #[doc(hidden)]
    pub fn semantics(&self) -> Result<(&crate::semantics::Code, crate::semantics::Configuration), Error> {
        Ok((&self.instance.code, self.instance.start()?))
    }
}

impl Model<Untyped> {
    /// A program that is known only at run time, and whose proof need not have been checked. Its parameters come from
    /// [`Model::given`].
    #[doc(hidden)]
    pub fn untyped(module: impl Into<Arc<Module>>, program: ItemId) -> Self {
        let checked = Checked { module: module.into(), obligations: Vec::new() };
        Model::new(Instance::new(Arc::new(checked), program, Vec::new()))
    }

    /// A theorem of the same module on this program, with a value for each of its logical variables.
    #[doc(hidden)]
    pub fn untyped_theorem(&self, theorem: ItemId, arguments: Vec<crate::Value>) -> Theorem<Untyped> {
        Theorem::new(Application { checked: self.instance.checked.clone(), item: theorem, arguments })
    }
}

impl<V> Theorem<V> {
    pub(super) fn new(application: Application) -> Self {
        Theorem { application, program: PhantomData }
    }

    pub(crate) fn application(&self) -> &Application {
        &self.application
    }

    /// What the theorem states, for all values of its logical variables.
    pub fn claim(&self) -> Claim {
        Claim::new(self.application.checked.clone(), self.application.item)
    }
}
