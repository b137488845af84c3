//! Items, claims and the proofs of theorems.

use super::{Block, Comparison, Expr, ExprKind, ItemId, SpanId, Type, VarId};

/// The steps that the built-in solver may take on one query, unless the item has its own budget.
pub const DEFAULT_BUDGET: u64 = 10_000_000;

#[derive(Clone, Debug)]
pub struct Item {
    pub name: String,
    /// Of the name.
    pub span: SpanId,
    /// `#[budget(N)]`: the solver's steps for each query of this item.
    pub budget: Option<u64>,
    /// `uses …`: of other lemmas, which are conditions.
    pub uses: Vec<Instance>,
    pub kind: ItemKind,
}

/// A lemma, with a value for each of its parameters.
#[derive(Clone, Debug)]
pub struct Instance {
    pub lemma: ItemId,
    pub arguments: Vec<Expr>,
    pub span: SpanId,
}

#[derive(Clone, Debug)]
pub enum ItemKind {
    Function(Function),
    Predicate(Predicate),
    Lemma(Lemma),
    Program(Program),
    Theorem(Theorem),
    Constant(Constant),
    /// An item with an error, or one that uses such an item. Only other broken items refer to it.
    Broken,
}

/// No expression refers to it: each use is a copy of its value.
#[derive(Clone, Debug)]
pub struct Constant {
    pub ty: Type,
    /// As written.
    pub definition: Expr,
    /// A literal, perhaps negated, or a range or a `set(…)` of those.
    pub value: Expr,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub parameters: Vec<VarId>,
    /// Stands for the value in `ensures`.
    pub result: VarId,
    pub returns: Type,
    pub ensures: Option<Expr>,
    /// Present if `recursive`.
    pub decreases: Option<Expr>,
    pub recursive: bool,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub struct Predicate {
    pub parameters: Vec<VarId>,
    pub recursive: bool,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub struct Lemma {
    pub parameters: Vec<VarId>,
    pub condition: Option<Expr>,
    /// Present if the proof uses this lemma. Like the `where` and the claim, it names only parameters.
    pub decreases: Option<Expr>,
    pub claim: LemmaClaim,
    /// `by { … }`. It holds `Assign` and `Read`, which write no parameter, and `If`, `Block`, `Skip`, `Assert` and `Use`.
    pub proof: Block,
}

#[derive(Clone, Debug)]
pub enum LemmaClaim {
    /// `X <= Y`. With no spatial side it is a condition too.
    AtMost(Expr, Expr),
    Holds(Expr),
}

impl LemmaClaim {
    /// The claim as a Boolean, unless it is spatial.
    pub fn as_condition(&self) -> Option<Expr> {
        match self {
            LemmaClaim::Holds(condition) => Some(condition.clone()),
            LemmaClaim::AtMost(left, right) => (!left.spatial && !right.spatial).then(|| {
                let at_most = ExprKind::Compare(Comparison::LessOrEqual, left.clone(), right.clone());
                Expr::new(at_most, Type::Bool, left.span)
            }),
        }
    }

    /// The two sides of `X <= Y`, or else `1` and `[b]`.
    pub fn sides(&self) -> (Expr, Expr) {
        match self {
            LemmaClaim::AtMost(left, right) => (left.clone(), right.clone()),
            LemmaClaim::Holds(condition) => {
                let number = |kind| Expr::new(kind, Type::Int, condition.span);
                (number(ExprKind::Number(num_traits::one())), number(ExprKind::Iverson(condition.clone())))
            }
        }
    }
}

/// The clauses of a program or theorem, as written.
#[derive(Clone, Debug, Default)]
pub struct Claim {
    /// `for (…)`
    pub logical: Vec<VarId>,
    /// `where`
    pub condition: Option<Expr>,
    pub resource: Option<Expr>,
    pub requires: Option<Expr>,
    pub ensures: Option<Expr>,
    pub mean: Option<Mean>,
}

/// `mean value <= bound`: the expected value of `max(0, value)` at the end, against a number of the initial state.
#[derive(Clone, Debug)]
pub struct Mean {
    pub value: Expr,
    pub bound: Expr,
}

#[derive(Clone, Debug)]
pub struct Program {
    /// Whether its claims count a run that never ends as 0, and speak of fair schedulers.
    pub total: bool,
    pub parameters: Vec<VarId>,
    /// In the order of their first write. Ghost variables and those private to a family are not among them.
    pub locals: Vec<VarId>,
    /// The variables that a call gives back: locals, or parameters.
    pub results: Vec<VarId>,
    pub claim: Claim,
    /// Falls at each call of itself.
    pub decreases: Option<Expr>,
    /// Whether it calls itself. No other cycle of calls is allowed.
    pub recursive: bool,
    pub body: Block,
}

impl Program {
    /// The parameters and then the locals, without the index of a `for _`.
    pub fn named_variables(&self, module: &super::Module) -> Vec<VarId> {
        let all = self.parameters.iter().chain(&self.locals).copied();
        all.filter(|id| !super::is_unnamed(&module.variable(*id).name)).collect()
    }

    /// Whether there is anything to prove.
    pub fn has_claim(&self) -> bool {
        self.total || self.claim.requires.is_some() || self.claim.ensures.is_some() || self.claim.mean.is_some()
    }
}

/// Its expressions name the program's parameters and locals by the program's own [`VarId`]s.
#[derive(Clone, Debug)]
pub struct Theorem {
    pub program: ItemId,
    /// The span of `#[assume(fair_termination)]`.
    pub fair_termination: Option<SpanId>,
    pub claim: Claim,
    /// Present if the proof uses this theorem.
    pub decreases: Option<Expr>,
    pub proof: Proof,
}

#[derive(Clone, Debug)]
pub struct Proof {
    pub kind: ProofKind,
    /// A use whole; the first word of a combinator.
    pub span: SpanId,
}

#[derive(Clone, Debug)]
pub enum ProofKind {
    /// The theorem's program, a copy of it or a theorem on it, with a value for each of its logical variables, in their order.
    Use(ItemId, Vec<(VarId, Expr)>),
    Zero,
    /// No `by`: it is for inference to find.
    Missing,
    If(Expr, Box<Proof>, Box<Proof>),
    Max(Box<Proof>, Box<Proof>),
    Min(Box<Proof>, Box<Proof>),
    Convex(Expr, Box<Proof>, Box<Proof>),
    Frame(Box<Proof>, Expr),
    Share(Box<Proof>),
    Superlin(Expr, Box<Proof>, Box<Proof>),
}
