//! The kinds of obligation, and the words for each.

/// Why an obligation is owed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Duty {
    Program,
    LoopBody,
    LoopExit,
    ForBody,
    ForExit,
    MeasureNotNegative,
    MeasureFalls,
    Advances,
    NeverRaises,
    BelowCeiling,
    CeilingDrifts,
    AdvancesWithChance,
    ChanceInRange,
    SharedMeasureInRange,
    AdvancesOrIdles,
    NoDeadlock,
    Await,
    CalleeResource,
    Assert,
    FrameBody,
    FrameExit,
    Thread,
    Join,
    Lemma,
    LemmaProof,
    FunctionEnds,
    FunctionEnsures,
    ReturnsProbability,
    TheoremRequires,
    TheoremEnsures,
    TheoremBound,
    TheoremValue,
    TheoremEnds,
    Where,
    ConvexWeight,
    SuperlinFactor,
    TheoremResource,
    OperandResources,
    SuperlinResource,
    /// For the rule named.
    Precise(&'static str),
    InRange,
    AtMostOne,
    NotNegative,
    MeanNotNegative,
    ProbabilityArgument,
    HasValue,
    /// Of the thing named.
    Qualitative(&'static str),
    OneCell,
    EndlessUnderWeight,
    FixesCells,
}

use Duty::*;

impl Duty {
    /// The rule's name, which is the paper's where the paper has the rule.
    pub fn rule(self) -> &'static str {
        match self {
            Program => "program",
            LoopBody | LoopExit => "while",
            MeasureNotNegative | MeasureFalls | FunctionEnds | TheoremEnds => "decreases",
            Advances | NeverRaises | BelowCeiling | AdvancesOrIdles => "total",
            CeilingDrifts | AdvancesWithChance | ChanceInRange => "total",
            SharedMeasureInRange => "share",
            TheoremBound | TheoremValue => "monotonicity",
            MeanNotNegative => "well-formed",
            NoDeadlock => "deadlock",
            ForBody | ForExit => "for",
            EndlessUnderWeight => "atomic",
            Await => "await",
            CalleeResource => "call",
            Assert => "assert",
            FrameBody | FrameExit => "frame",
            Thread | Join => "concur",
            Lemma | LemmaProof => "lemma",
            FunctionEnsures | ReturnsProbability => "fn",
            TheoremRequires | TheoremEnsures | TheoremResource => "monotonicity",
            Where => "where",
            OperandResources => "resource",
            ConvexWeight => "convex",
            SuperlinFactor | SuperlinResource => "superlin",
            Precise(rule) => rule,
            InRange | AtMostOne | NotNegative | ProbabilityArgument | HasValue | Qualitative(_) | OneCell
            | FixesCells => "well-formed",
        }
    }

    /// Whether a failure makes the text `invalid`, rather than leaving a claim refuted or unproved.
    pub fn is_side_condition(self) -> bool {
        self.rule() == "well-formed"
            || matches!(
                self,
                EndlessUnderWeight
                    | CalleeResource
                    | TheoremResource
                    | OperandResources
                    | SuperlinResource
                    | Precise(_)
            )
    }

    /// What holds if the obligation does, and what is the case if it is false. An obligation that holds says something of
    /// the code, but a false one only of its annotations.
    pub fn wording(self) -> (String, String) {
        let apart = |holds: &str, fails: &str| (holds.to_owned(), fails.to_owned());
        let (subject, holds, fails) = match self {
            Program => return apart("the program guarantees this bound", "the annotations do not prove this bound"),
            Thread => {
                return apart("the thread guarantees this bound", "the thread's annotations do not prove this bound");
            }
            FrameBody => {
                return apart(
                    "the framed block guarantees this bound",
                    "the framed block's annotations do not prove this bound",
                );
            }
            LoopBody => {
                return apart(
                    "the loop's body keeps this invariant",
                    "the annotations do not prove that the loop's body keeps this invariant",
                );
            }
            ForBody => {
                return apart(
                    "each round keeps this invariant",
                    "the annotations do not prove that each round keeps this invariant",
                );
            }
            ForExit => (
                "after the last round, this invariant",
                "is enough for what follows the loop",
                "is not enough for what follows the loop",
            ),
            MeasureNotNegative => {
                return apart(
                    "this measure is at least 0 while the loop runs",
                    "the loop's condition allows this measure to be negative",
                );
            }
            MeasureFalls => {
                ("the loop's body", "always makes this measure smaller", "is not shown to make this measure smaller")
            }
            Advances => ("this loop", "advances on some outcome of each iteration", "is not shown to end"),
            NeverRaises => ("the loop's body", "never raises this measure", "may raise this measure"),
            BelowCeiling => {
                ("the measure", "is at most this while the loop runs", "may exceed this while the loop runs")
            }
            AdvancesOrIdles => {
                ("this loop", "advances or only waits in each iteration", "is not shown to end, nor only to wait")
            }
            CeilingDrifts => ("the loop's body", "does not raise this on average", "may raise this on average"),
            AdvancesWithChance => {
                return apart(
                    "each iteration advances with at least this probability",
                    "an iteration is not shown to advance with this probability",
                );
            }
            ChanceInRange => {
                return apart(
                    "this chance is above 0 and at most 1 while the loop runs, and a measure that it names is at least 0",
                    "this chance may be 0 or above 1 while the loop runs, or a measure that it names may be negative",
                );
            }
            SharedMeasureInRange => (
                "the invariant",
                "keeps this measure between 0 and its ceiling",
                "allows this measure to be negative or above its ceiling",
            ),
            TheoremBound => ("this bound", "is at least that of the claim used", "can be below that of the claim used"),
            TheoremValue => ("this value", "is at most that of the claim used", "can be above that of the claim used"),
            MeanNotNegative => ("this `mean`", "is at least 0", "can be negative"),
            NoDeadlock => ("these threads", "never deadlock", "may deadlock"),
            LoopExit => {
                ("this invariant", "is enough for what follows the loop", "is not enough for what follows the loop")
            }
            Await => (
                "this invariant",
                "is enough for the `await` and what follows it",
                "is not enough for the `await` and what follows it",
            ),
            CalleeResource => {
                ("the callee's resource invariant", "is the one around this call", "is not the one around this call")
            }
            Assert => ("this assertion", "is enough for what follows it", "is not enough for what follows it"),
            FrameExit => (
                "this `ensures`, with the frame,",
                "is enough for what follows the block",
                "is not enough for what follows the block",
            ),
            Join => {
                ("what the threads ensure", "is enough for what follows them", "is not enough for what follows them")
            }
            Lemma => ("this lemma", "holds", "does not hold"),
            LemmaProof => ("the `by` block", "proves this lemma", "does not prove this lemma"),
            FunctionEnds | TheoremEnds => (
                "the measure",
                "is at least 0 here, and smaller for this use",
                "can be negative here, or no smaller for this use",
            ),
            FunctionEnsures => ("the function", "meets this `ensures`", "does not meet this `ensures`"),
            ReturnsProbability => ("the result of this function", "lies in 0..=1", "can lie outside 0..=1"),
            TheoremRequires => ("the proof", "gives this bound", "does not give this bound"),
            TheoremEnsures => (
                "what this proof ensures",
                "is enough for the theorem's `ensures`",
                "is not enough for the theorem's `ensures`",
            ),
            Where => ("the `where` of the claim used here", "holds", "does not hold"),
            ConvexWeight => ("the weight of `convex`", "lies in 0..=1", "can lie outside 0..=1"),
            SuperlinFactor => ("the factor of `superlin`", "is at least 0", "can be negative"),
            TheoremResource => (
                "this proof",
                "has the theorem's resource invariant",
                "has another resource invariant than the theorem",
            ),
            OperandResources => {
                ("the two proofs", "have the same resource invariant", "have different resource invariants")
            }
            SuperlinResource => ("the resource invariant under `superlin`", "is `[emp]`", "is not `[emp]`"),
            Precise(_) => ("the resource invariant", "is precise", "is not precise"),
            InRange => ("this expectation", "lies in 0..=1", "can lie outside 0..=1"),
            AtMostOne => ("this expectation", "is at most 1", "can be above 1"),
            NotNegative => ("this value", "is at least 0", "can be negative"),
            ProbabilityArgument => ("this argument for a `prob`", "lies in 0..=1", "can lie outside 0..=1"),
            HasValue => ("this call", "has a value", "may have no value"),
            Qualitative(_) => ("this expectation", "is only ever 0 or 1", "must be 0 or 1, but may have another value"),
            FixesCells => ("this recursive `pred`", "fixes its cells", "does not fix its cells exactly"),
            OneCell => (
                "what this says of each index",
                "has fixed cells and one weight",
                "must have a fixed number of cells, each at `base + c * index`, and a weight that does not depend on the index",
            ),
            EndlessUnderWeight => (
                "this region",
                "ends, or the invariant around it has no weight",
                "may never end, and the invariant around it has a weight",
            ),
        };
        (format!("{subject} {holds}"), format!("{subject} {fails}"))
    }

    /// The words before the value of the left side, and before that of the right.
    pub fn sides(self) -> (&'static str, &'static str) {
        match self {
            Program | FrameBody | Thread => ("the bound is", "the annotations give"),
            LoopBody => ("the invariant is", "through the body the annotations give"),
            LoopExit => ("the invariant is", "the loop ends, and the annotations after it give"),
            ForBody => ("the invariant before the round is", "through the round the annotations give"),
            ForExit => ("the invariant is", "the annotations after the loop give"),
            Await => ("the invariant is", "once the condition holds the annotations give"),
            Assert => ("the assertion is", "the annotations after it give"),
            FrameExit => ("the `ensures` with the frame is", "the annotations after it give"),
            Join => ("the threads' `ensures` give", "the annotations after them give"),
            LemmaProof => ("the claim needs", "the `by` block gives"),
            TheoremRequires => ("the bound is", "the proof gives"),
            TheoremEnsures => ("what the proof ensures is", "the theorem's `ensures` is"),
            CalleeResource | TheoremResource | OperandResources | SuperlinResource => {
                ("one resource invariant is", "the other is")
            }
            _ => ("the left side is", "the right side is"),
        }
    }

    /// The right side in words, if it is worked out from some code and its annotations.
    pub fn preexpectation(self) -> Option<&'static str> {
        Some(match self {
            Program => "what the annotations give for the program",
            LoopBody | ForBody => "what the annotations give for the body",
            LemmaProof => "what the `by` block gives",
            Await => "what the annotations give for the `await`",
            Thread => "what the annotations give for the thread",
            FrameBody => "what the annotations give for the block",
            LoopExit | ForExit | Assert | FrameExit | Join => "what the annotations give for the code after it",
            _ => return None,
        })
    }

    /// Why the rule asks for it, or what usually mends it.
    pub fn advice(self) -> Option<String> {
        Some(match self {
            Qualitative(role) => format!("{role} must be qualitative: it says which heaps are allowed, with no weight"),
            Precise(rule) => format!("`{rule}` needs a resource invariant that fits at most one part of any heap"),
            TheoremResource | SuperlinResource => "`share(…)` moves a resource invariant into both sides".to_owned(),
            InRange | AtMostOne => {
                "an expectation stands for a probability, on every state, reachable or not".to_owned()
            }
            NotNegative => "no part of an expectation may be negative on any state; guard it, as in `if n > 0 { 1 / n } else { 0 }`".to_owned(),
            FixesCells => "each `sup` must read its value from a cell whose address is known, both sides of a `max` must have the same cells, and a weight is joined by `*`, since `**` would allow more cells".to_owned(),
            HasValue => "the callee is shown to end only while its `prob` arguments lie in 0..=1; guard the call with an `if`".to_owned(),
            CalleeResource => "a callee borrows the invariant of a `share` or `resource` around the call, so the two must be equal".to_owned(),
            OneCell => "`c` is a constant; where the cells or the weight change with the index, write one `star` for each stretch of indices".to_owned(),
            EndlessUnderWeight => "a region that never ends would count as a success without paying the weight: give each loop in it a `decreases`, or move what may not end out of it".to_owned(),
            Advances | AdvancesOrIdles => "some outcome of each iteration must end the loop or lower its `decreases e`; a lemma that this needs goes into `uses`".to_owned(),
            MeanNotNegative => "a mean must be at least 0 wherever the annotation before it holds: say there that its variables are in range, or write `max(0, …)`".to_owned(),
            NeverRaises => "a measure that may rise needs a ceiling that is fixed or does not rise on average: `decreases e up_to h`".to_owned(),
            CeilingDrifts => "what rises on average may grow for ever; choose a ceiling that is fixed, or that falls by as much as it rises, and bound the odds in a `where`".to_owned(),
            AdvancesWithChance => "lower the chance, or rule that state out in the invariant; the scheduler and other threads count as against the loop".to_owned(),
            ChanceInRange => "wherever the invariant and the test hold, a chance must be above 0 and at most 1, and a measure that it names at least 0".to_owned(),
            SharedMeasureInRange => "say in the invariant of the `share` that the measure lies between 0 and the bound after `up_to`".to_owned(),
            BelowCeiling => "the loop's test and its invariant must keep the measure at or below the ceiling".to_owned(),
            NoDeadlock => "if no run reaches that state, rule it out: let the invariant of a `share` tie the shared state to how far each thread has come, and say how far that is in the `invariant` of each wait and the `ensures` of each thread".to_owned(),
            MeasureNotNegative | MeasureFalls => {
                "a measure may rely on the loop's condition and the `where`, not on the invariant or the heap"
                    .to_owned()
            }
            _ => return None,
        })
    }
}
