//! The tree as it was written, before names and types are checked.

use crate::Header;
use crate::reported::Reported;
use cqsl_runtime::tree::{Arithmetic, Comparison, Jump, SpanId, Type};
use num_rational::BigRational;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: SpanId,
}

#[derive(Default)]
pub struct File {
    pub items: Vec<Item>,
    pub imports: Vec<Import>,
    /// The words passed over between items. One of them may be the name of an item.
    pub skipped: FxHashSet<String>,
}

/// A `use` item.
pub struct Import {
    /// `None` after a syntax error.
    pub target: Option<Target>,
    pub span: SpanId,
}

pub enum Target {
    /// `use "path";`
    Path(String),
    /// `use std::name;`
    Library(String),
}

pub struct Item {
    pub header: Header,
    pub name: Name,
    /// `None` if a syntax error left too little to check.
    pub kind: Option<ItemKind>,
    pub budget: Option<Budget>,
    /// Of its syntax.
    pub error: Option<Reported>,
    pub mentions: Mentions,
}

pub enum Budget {
    Steps(u64),
    Constant(Name),
}

/// The names that the parser met in one item, in source order.
#[derive(Default)]
pub struct Mentions {
    /// In expressions.
    pub calls: Vec<Name>,
    /// After `on` and in a proof.
    pub claims: Vec<Name>,
    /// The names in expressions that may be constants.
    pub reads: Vec<Name>,
    /// What may be the callee of a statement.
    pub programs: Vec<Name>,
    /// The name after each `by` of a call, with that of the callee.
    pub by: Vec<(String, Name)>,
    /// After `use` and `uses`.
    pub lemmas: Vec<Name>,
    /// By real code.
    pub writes: Vec<Name>,
    pub ghost_writes: Vec<Name>,
    /// What any statement but a `for` writes.
    pub assigned: FxHashSet<String>,
    /// How many loops have the index `_`.
    pub unnamed: usize,
    /// The first `*` between two cells.
    pub cell_product: Option<SpanId>,
    /// The words of statements with a syntax error. One of them may be a local.
    pub skipped: FxHashSet<String>,
}

pub enum ItemKind {
    Constant { ty: Type, definition: Expr },
    Function { parameters: Vec<Parameter>, returns: Type, clauses: Box<Clauses>, body: Expr },
    Predicate { parameters: Vec<Parameter>, clauses: Box<Clauses>, body: Expr },
    Lemma { parameters: Vec<Parameter>, clauses: Box<Clauses>, claim: Expr, proof: Block },
    Program(Program),
    Theorem { program: Name, fair_termination: Option<SpanId>, clauses: Box<Clauses>, proof: Proof },
}

pub struct Program {
    pub total: bool,
    pub parameters: Vec<Parameter>,
    pub results: Vec<Name>,
    pub clauses: Box<Clauses>,
    pub body: Block,
}

impl Program {
    pub fn has_claim(&self) -> bool {
        self.total || self.clauses.requires.is_some() || self.clauses.ensures.is_some() || self.clauses.mean.is_some()
    }
}

pub struct Parameter {
    pub name: Name,
    pub ty: Type,
}

#[derive(Default)]
pub struct Clauses {
    pub logical: Vec<Parameter>,
    pub uses: Vec<Instance>,
    pub condition: Option<Expr>,
    pub resource: Option<Expr>,
    pub requires: Option<Expr>,
    pub ensures: Option<Expr>,
    pub invariant: Option<Expr>,
    pub within: Option<Expr>,
    pub decreases: Option<Expr>,
    pub up_to: Option<Expr>,
    pub chance: Option<Expr>,
    /// `e` and `B` of a claim's `mean e <= B`. Any other `mean` is a part of its annotation.
    pub mean: Option<(Expr, Expr)>,
}

/// `if … else if … else …`, kept flat so that a long one takes no stack.
pub struct Conditional<T> {
    pub arms: Vec<Arm<T>>,
    pub otherwise: Option<T>,
}

pub struct Arm<T> {
    /// `if b`
    pub head: SpanId,
    /// From this `if` to the end of the last arm.
    pub rest: SpanId,
    pub condition: Expr,
    pub body: T,
}

pub struct Expr {
    pub kind: Box<ExprKind>,
    pub span: SpanId,
    /// At least the depth of the checked tree.
    pub depth: usize,
    /// The number of nodes, with each counted as often as the checked tree refers to it.
    pub size: usize,
}

pub const BUILT_IN: [&str; 6] = ["min", "max", "pow", "div", "count", "set"];

impl Expr {
    /// The name and the arguments of a call, unless a built-in function would win over a program of that name.
    pub fn as_call_of_item(&self) -> Option<(&Name, &[Expr])> {
        let ExprKind::Call(name, arguments) = &*self.kind else { return None };
        let of_range =
            matches!(&arguments[..], [only] if matches!(*only.kind, ExprKind::Binary(Binary::Range { .. }, ..)));
        let built_in = BUILT_IN.contains(&name.text.as_str()) || (name.text == "any" && of_range);
        (!built_in).then_some((name, arguments))
    }
}

pub enum ExprKind {
    Number(BigRational, Type),
    Bool(bool),
    Variable(Name),
    Negate(Expr),
    Not(Expr),
    Binary(Binary, Expr, Expr),
    Chain(Expr, Vec<(Comparison, Expr)>),
    If(Conditional<Expr>),
    Call(Name, Vec<Expr>),
    /// `<e>`, and in real code `a[i]` as `<a + i>`.
    Load(Expr),
    /// `A[i]` outside real code, which names no array.
    Index(Expr, Expr),
    /// `all j in a..b { b }`
    All(Name, Expr, Expr),
    /// `all i { b }` or `sum i { e }`
    Members(Gather, Name, Expr),
    Iverson(Expr),
    Emp,
    PointsTo(Expr, Vec<Option<Expr>>),
    Sup(Name, Expr),
    Inf(Name, Expr),
    Star(Name, Expr, Expr),
    /// `X mean M`, which is only ever a whole annotation.
    WithMean(Expr, Expr),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gather {
    All,
    Sum,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Binary {
    Or,
    And,
    In,
    Range { inclusive: bool },
    Wand,
    Separate,
    Arithmetic(Arithmetic),
}

pub type Block = Vec<Statement>;

pub struct Statement {
    pub kind: Box<StatementKind>,
    pub span: SpanId,
}

pub enum StatementKind {
    Simple(Simple),
    Choice { probability: Expr, left: Block, right: Block },
    If(Conditional<Block>),
    While { condition: Expr, clauses: Box<Clauses>, body: Block },
    For { index: Name, range: Expr, clauses: Box<Clauses>, body: Block },
    Either(Vec<Block>),
    Atomic(Block),
    Await { condition: Expr, clauses: Box<Clauses>, body: Block },
    Threads(Vec<Thread>),
    Block(Block),
    Share { resource: Expr, clauses: Box<Clauses>, body: Block },
    Frame { frame: Expr, requires: Expr, ensures: Expr, body: Block },
    Ghost(Block),
}

impl Statement {
    /// The blocks directly inside this statement.
    pub fn blocks(&self) -> Vec<&Block> {
        use StatementKind::*;
        match &*self.kind {
            Simple(_) => Vec::new(),
            Choice { left, right, .. } => vec![left, right],
            If(conditional) => conditional.arms.iter().map(|arm| &arm.body).chain(&conditional.otherwise).collect(),
            While { body, .. } | For { body, .. } | Await { body, .. } => vec![body],
            Atomic(body) | Block(body) | Ghost(body) | Share { body, .. } | Frame { body, .. } => vec![body],
            Either(blocks) => blocks.iter().collect(),
            Threads(threads) => threads.iter().map(|thread| &thread.body).collect(),
        }
    }
}

/// A statement that ends in `;`.
pub enum Simple {
    Skip,
    Diverge,
    Abort,
    Jump(Jump),
    /// Also `x += e;`, and `x := any(a..b);` and a call of a program without `by`, since an item may have either name.
    Assign {
        targets: Vec<Name>,
        value: Expr,
    },
    /// Also `await (b);`, since a program may have that name.
    Call(Call),
    Uniform {
        target: Name,
        range: Expr,
    },
    Read {
        target: Name,
        address: Expr,
    },
    Write {
        address: Expr,
        /// That of a sign like `+=`.
        operator: Option<Arithmetic>,
        value: Expr,
    },
    /// `A[i] := e;` in ghost code.
    Store {
        array: Name,
        index: Expr,
        operator: Option<Arithmetic>,
        value: Expr,
    },
    New {
        target: Name,
        values: Vec<Expr>,
    },
    Free {
        address: Expr,
    },
    Assert(Expr),
    Use(Instance),
}

/// `NAME(args)`, of a lemma.
pub struct Instance {
    pub lemma: Name,
    pub arguments: Vec<Expr>,
    pub span: SpanId,
}

pub struct Call {
    pub targets: Vec<Name>,
    pub callee: Name,
    pub arguments: Vec<Expr>,
    pub by: Option<Use>,
}

pub struct Use {
    pub claim: Name,
    pub bindings: Vec<(Name, Expr)>,
    pub span: SpanId,
}

pub struct Family {
    pub index: Name,
    pub range: Expr,
    /// Where the body writes the index, which is an error.
    pub index_write: Option<SpanId>,
    /// How many statements of the real code in the body write each name.
    pub writes: FxHashMap<String, usize>,
}

pub struct Thread {
    pub family: Option<Family>,
    pub clauses: Box<Clauses>,
    pub body: Block,
    pub span: SpanId,
}

pub struct Proof {
    pub kind: Box<ProofKind>,
    pub span: SpanId,
}

pub enum ProofKind {
    Missing,
    /// `zero` too, since an item may have that name.
    Use(Name, Vec<(Name, Expr)>),
    If(Conditional<Proof>),
    Max(Proof, Proof),
    Min(Proof, Proof),
    Convex(Expr, Proof, Proof),
    Frame(Proof, Expr),
    Share(Proof),
    Superlin(Expr, Proof, Proof),
}
