//! The names of the rules, and the reasons for an abort.

use crate::Int;
use num_rational::BigRational;
use std::fmt;

/// The rule of the semantics that a step followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rule {
    /// `x := e`
    Assign,
    /// `x := uniform(a..=b)`
    Uniform,
    /// `x := <e>`
    Read,
    /// `<e> := e`
    Write,
    /// `x := new(e, …)`
    New,
    /// `free(e)`
    Free,
    /// An `if` whose condition holds.
    IfTrue,
    /// An `if` whose condition does not hold.
    IfFalse,
    /// A `while` enters its body.
    WhileTrue,
    /// A `while` ends.
    WhileFalse,
    /// A probabilistic choice takes its left block.
    ChooseLeft,
    /// A probabilistic choice takes its right block.
    ChooseRight,
    /// `diverge`, which changes nothing and stays where it is.
    Diverge,
    /// An `atomic` region ends.
    Atomic,
    /// An `atomic` region never ends: its writes are taken back, and its thread diverges.
    AtomicDiverge,
    /// Threads that have all ended are joined.
    Join,
    /// The program aborts.
    Abort,
    /// `x := any(a..b)`
    Any,
    /// An `either` enters the block that the scheduler chose.
    Either,
    /// An `await` whose condition holds, and that has no statements to run. With some, it is an [`Rule::Atomic`].
    Await,
    /// An `await` whose condition does not hold, which changes nothing and stays where it is.
    Wait,
    /// A call gives its arguments to the callee.
    Call,
    /// A call assigns its results.
    Return,
}

/// Where and why a program aborted.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Abort {
    /// The thread that aborted.
    pub thread: usize,
    /// The file of the statement, if a `use` brought that in: a path, or a name like `std::lock`.
    pub file: Option<String>,
    /// The source line of the statement.
    pub line: u32,
    /// What went wrong.
    pub reason: AbortReason,
}

/// Why a program aborted.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum AbortReason {
    /// It reached `abort`.
    Statement,
    /// It read this address, which is not allocated.
    Read(Int),
    /// It wrote to this address, which is not allocated.
    Write(Int),
    /// It freed this address, which is not allocated.
    Free(Int),
    /// A probabilistic choice had this weight, which is outside 0..=1.
    Probability(BigRational),
    /// The range of a `uniform` or an `any` was empty.
    #[non_exhaustive]
    EmptyRange {
        /// Its lower bound.
        first: Int,
        /// Its upper bound, as an inclusive one.
        last: Int,
    },
}

impl fmt::Display for Rule {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Rule::Assign => "assign",
            Rule::Uniform => "uniform",
            Rule::Read => "read",
            Rule::Write => "write",
            Rule::New => "new",
            Rule::Free => "free",
            Rule::IfTrue => "if true",
            Rule::IfFalse => "if false",
            Rule::WhileTrue => "while true",
            Rule::WhileFalse => "while false",
            Rule::ChooseLeft => "choose left",
            Rule::ChooseRight => "choose right",
            Rule::Diverge => "diverge",
            Rule::Atomic => "atomic",
            Rule::AtomicDiverge => "atomic diverges",
            Rule::Join => "join",
            Rule::Abort => "abort",
            Rule::Any => "any",
            Rule::Either => "either",
            Rule::Await => "await",
            Rule::Wait => "wait",
            Rule::Call => "call",
            Rule::Return => "return",
        })
    }
}

impl fmt::Display for Abort {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let place = crate::tree::place(self.line, self.file.as_deref());
        write!(formatter, "thread {} aborted on {place}: {}", self.thread, self.reason)
    }
}

impl fmt::Display for AbortReason {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            AbortReason::Statement => write!(formatter, "it reached `abort`"),
            AbortReason::Read(address) => write!(formatter, "it read address {address}, which is not allocated"),
            AbortReason::Write(address) => write!(formatter, "it wrote to address {address}, which is not allocated"),
            AbortReason::Free(address) => write!(formatter, "it freed address {address}, which is not allocated"),
            AbortReason::Probability(weight) => write!(formatter, "the probability {weight} is outside 0..=1"),
            AbortReason::EmptyRange { first, last } => write!(formatter, "the range {first}..={last} is empty"),
        }
    }
}
