//! From a program on an initial state to a Markov decision process.
//!
//! The process is smaller than that of the reference semantics (`unreduced`), but has the same least and greatest
//! values, over all schedulers and over the fair ones. These reductions make it so:
//!
//! - A state forgets the variables and the contents of cells that nothing will read (`liveness`, `futures`).
//! - A variable that is only added to is no part of a state (`counters`).
//! - A step takes with it the local steps that follow: those that are certain, cannot abort, and touch nothing that
//!   another thread may touch, or any certain ones while there is no other thread (`engine`).
//! - A loop that polls shared state takes its test and its body in one move (`polls`).
//! - The members of a family that are alike but for their numbers are stored in one order (`symmetry`).
//! - If the next step of a thread commutes with all that the others can do before it, they wait for it (`ample`).
//!
//! These need flat code. A program that has none, as a recursive one, is explored by `framed`.

mod agenda;
mod ample;
mod batch;
mod counters;
mod crew;
mod endless;
mod engine;
mod footprint;
mod framed;
mod futures;
mod lister;
mod liveness;
mod lookup;
mod moves;
mod picks;
mod plan;
mod polls;
mod process;
mod region;
mod search;
mod space;
mod symmetry;
mod table;
mod unreduced;
mod weight;

pub use space::Space;
pub use unreduced::unreduced;

use super::Stop;
use super::mdp::{Kind, Mdp, MdpBuilder};
use crate::machine::Program;
use crate::semantics::{Code, Configuration};
use crate::{Error, ErrorKind, Heap, Stack, tree::VarId};
use num_rational::BigRational;
use plan::{Plan, Precision};
use polls::Refuted;
use search::Retry;
use space::States;

/// More cannot be numbered.
const MAX_STATES: usize = 1 << 31;

/// The most labels times variables of a program with families that is explored flat.
const MAX_PLANNED: usize = 1 << 28;

/// What to explore, and how far.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// `new` takes the lowest free block, and every one that starts at or below this.
    pub addresses: u64,
    /// The states of the process. The steps that may be spent on finding them grow with this.
    pub max_states: usize,
    /// Bytes, with the least that solving will need.
    pub max_memory: usize,
    /// It changes no state and no number of one.
    pub sharing: Sharing,
}

/// When states are listed on several cores.
#[derive(Clone, Copy, Debug)]
pub struct Sharing {
    /// The default is all.
    pub cores: Option<usize>,
    /// A search with fewer states starts no thread.
    pub first_state: usize,
    /// The fewest states that are handed to a thread at once, unless each takes long.
    pub least_batch: usize,
}

/// Who a process is built for. `()` wants all of it.
pub trait Client {
    /// When the search must end.
    fn stop(&self) -> Stop {
        Stop::default()
    }

    /// Hears many times a second how many states have been found.
    fn found(&mut self, _states: usize) {}

    /// If a part of the process may do: a probability that no path out of it should have.
    fn negligible(&self) -> Option<f64> {
        None
    }

    /// Whether this part does. It may take `memory` bytes to tell, beside the least that solving needs.
    fn is_content(&mut self, _part: &Mdp, _memory: usize) -> bool {
        false
    }
}

impl Client for () {}

impl Options {
    pub(super) const DEFAULT: Options = Options {
        addresses: 0,
        max_states: 10_000_000,
        max_memory: 2 << 30,
        sharing: Sharing { cores: None, first_state: 1 << 13, least_batch: 12 },
    };
}

impl Default for Options {
    fn default() -> Self {
        Options::DEFAULT
    }
}

/// A postexpectation.
#[derive(Clone, Copy)]
pub struct Post<'a> {
    /// The variables that it may read. The others that the program writes reach it as 0.
    pub variables: &'a [VarId],
    /// If not, it gets the empty heap.
    pub reads_heap: bool,
    /// Its value on the parameters, the locals and the heap of a final state, in 0..=1.
    pub value: &'a dyn Fn(&Stack, &Heap) -> Result<BigRational, Error>,
    /// The number whose mean is asked. `variables` and `reads_heap` cover it too.
    pub amount: Option<Amount<'a>>,
}

/// The number whose mean is asked.
#[derive(Clone, Copy)]
pub struct Amount<'a> {
    /// Its value on a final state, or an error if it may not be that.
    pub value: &'a dyn Fn(&Stack, &Heap) -> Result<BigRational, Error>,
    /// Variables that the postexpectation does not read, each with what a unit of it adds to the value.
    pub rates: &'a [(VarId, BigRational)],
    /// What becomes of an addition to a counter that lowers the value.
    pub counting: Counting,
}

/// A gain is never negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counting {
    /// The search starts again, with the counters in the states.
    IfRising,
    /// The search fails.
    Rising,
    /// The addition is left out.
    Rises,
}

impl Post<'_> {
    /// Appends a final state of the reference semantics.
    fn finish(&self, end: &Configuration, mdp: &mut MdpBuilder) -> Result<(), Error> {
        let value = mdp.number(&(self.value)(end.stack(), end.heap())?);
        mdp.state(Kind::Final(value));
        if let Some(amount) = self.amount {
            let amount = mdp.number(&(amount.value)(end.stack(), end.heap())?);
            mdp.amount(amount);
        }
        Ok(())
    }
}

/// Why states are left unexplored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Limit {
    /// [`Options::max_states`].
    States,
    /// [`Options::max_memory`].
    Memory,
    /// The steps that [`Options::max_states`] allows, in all or for one `atomic`, `uniform` or `new`.
    Steps,
    /// A number grew too large for the evaluator.
    Number,
    /// The range of a `uniform` or an `any` is too long to list.
    Range,
    /// Calls nest too deep.
    Depth,
    /// A family has too many threads.
    Threads,
    /// The search was told to stop.
    Stopped,
    /// No limit: the client is content with the states so far.
    Enough,
}

/// A plan has facts for each pair of a label and a variable, and a large family multiplies both.
fn can_be_planned(program: &Program) -> bool {
    program.families().is_empty() || program.instructions.len() * program.layout.variables.len() <= MAX_PLANNED
}

/// Explores all that `start` leads to, or as much as the limits allow and the client needs.
pub fn build(
    code: &Code,
    start: &Configuration,
    mut post: Post<'_>,
    options: Options,
    client: &mut dyn Client,
) -> Result<Space, Error> {
    let options = Options { max_states: options.max_states.clamp(1, MAX_STATES), ..options };
    let (mut precision, mut refuted) = (Precision::Values, Refuted::default());
    let stop = client.stop();
    // Once it is stopped, `framed` gives the first state alone.
    while !stop.is_due()
        && let Some(program) = Program::new(code, start).filter(can_be_planned)
        && let Some(plan) = Plan::new(program, post, precision, &refuted, &stop)
    {
        match search::search(code, plan, post, options, client)? {
            Ok(space) => return Ok(space),
            // Labels alone are never too many.
            Err(Retry::Futures) => precision = Precision::Labels,
            Err(Retry::Counters) if post.amount.is_some_and(|amount| amount.counting != Counting::IfRising) => {
                return Err(Error::new(ErrorKind::Postexpectation, "an addition to a counter is no gain"));
            }
            Err(Retry::Counters) => post.amount = post.amount.map(|amount| Amount { rates: &[], ..amount }),
            Err(Retry::Polls(loops)) => refuted.add(loops),
        }
    }
    let (mdp, limit, states) = framed::search(code, start, post, options, client)?;
    Ok(Space::new(code, mdp, limit, States::Framed(states)))
}
