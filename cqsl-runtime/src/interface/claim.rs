//! What was proved, as values that a test can read.

use super::Checked;
use crate::tree::print;
use crate::tree::{self, Expr, ItemId, ItemKind, Module, SpanId, VarId};
use std::{fmt, sync::Arc};

/// What a program, theorem or lemma states. `Display` shows it whole, with its assumptions.
///
/// Expressions are given in the language's notation, for people to read: their spacing and brackets may change.
///
/// ```
/// use cqsl::{ClaimKind, chpgcl};
///
/// chpgcl! {
///     program flip(p: prob) requires p ensures [x == 0] { { x := 0; } [p] { x := 1; } }
/// }
///
/// let claim = flip::claim();
/// assert_eq!((claim.name(), claim.kind()), ("flip", ClaimKind::Program));
/// assert_eq!((claim.requires(), claim.ensures()), ("p".into(), "[x == 0]".into()));
/// assert!(claim.assumptions().is_empty() && !claim.obligations().is_empty());
/// # Ok::<(), cqsl::Error>(())
/// ```
#[derive(Clone)]
pub struct Claim {
    checked: Arc<Checked>,
    item: ItemId,
}

/// The kind of item that makes a [`Claim`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ClaimKind {
    /// A `program`.
    Program,
    /// A `theorem`.
    Theorem,
    /// A `lemma`.
    Lemma,
}

/// Something that a proof takes on trust.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Assumption {
    /// `#[assume(fair_termination)]`: the program ends almost surely under every fair scheduler. The claim speaks of
    /// those schedulers only.
    FairTermination,
}

/// One obligation that was proved during the build.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Obligation {
    /// Items of different files may share a name.
    pub(crate) owner: ItemId,
    pub(crate) item: String,
    pub(crate) rule: String,
    pub(crate) file: Option<String>,
    pub(crate) line: u32,
    pub(crate) text: String,
}

impl Claim {
    pub(super) fn new(checked: Arc<Checked>, item: ItemId) -> Claim {
        Claim { checked, item }
    }

    /// The claim of an item, proved or not, with no obligations.
    #[doc(hidden)]
    pub fn stated(module: Arc<Module>, item: ItemId) -> Claim {
        Claim::new(Arc::new(Checked { module, obligations: Vec::new() }), item)
    }

    pub(super) fn theorems_on(checked: &Arc<Checked>, program: ItemId) -> Vec<Claim> {
        let claims = checked.module.item_ids().map(|item| Claim::new(checked.clone(), item));
        claims.filter(|claim| claim.theorem().is_some_and(|theorem| theorem.program == program)).collect()
    }

    fn item_kind(&self) -> &ItemKind {
        self.checked.item(self.item).map_or(&ItemKind::Broken, |item| &item.kind)
    }

    fn theorem(&self) -> Option<&tree::Theorem> {
        match self.item_kind() {
            ItemKind::Theorem(theorem) => Some(theorem),
            _ => None,
        }
    }

    fn clauses(&self) -> tree::Claim {
        match self.item_kind() {
            ItemKind::Program(program) => program.claim.clone(),
            ItemKind::Theorem(theorem) => theorem.claim.clone(),
            ItemKind::Lemma(lemma) => tree::Claim {
                condition: lemma.condition.clone(),
                requires: Some(lemma.claim.sides().0),
                ensures: Some(lemma.claim.sides().1),
                ..tree::Claim::default()
            },
            _ => tree::Claim::default(),
        }
    }

    fn text(&self, clause: Option<Expr>) -> Option<String> {
        clause.map(|expression| print::expression(&self.checked.module, &expression))
    }

    fn declarations(&self, variables: &[VarId]) -> String {
        print::declarations(&self.checked.module, variables)
    }

    /// The name of the item.
    pub fn name(&self) -> &str {
        self.checked.name(self.item)
    }

    /// The file of the item, if a `use` brought that in: a path, or a name like `std::lock`.
    pub fn file(&self) -> Option<&str> {
        self.checked.module.file(self.checked.item(self.item)?.span)
    }

    /// The kind of the item.
    pub fn kind(&self) -> ClaimKind {
        match self.item_kind() {
            ItemKind::Theorem(_) => ClaimKind::Theorem,
            ItemKind::Lemma(_) => ClaimKind::Lemma,
            _ => ClaimKind::Program,
        }
    }

    /// Whether it is the claim of a `total program`, or a theorem on one. Such a claim speaks of fair schedulers and
    /// counts a run that never ends as 0. Any other counts it as 1.
    pub fn is_total(&self) -> bool {
        self.checked.item(self.item).is_some() && self.checked.module.is_total(self.item)
    }

    /// The name of the program that the claim is about; `None` for a lemma.
    pub fn program(&self) -> Option<&str> {
        match self.item_kind() {
            ItemKind::Program(_) => Some(self.name()),
            ItemKind::Theorem(theorem) => Some(self.checked.name(theorem.program)),
            _ => None,
        }
    }

    /// The `where`, if there is one.
    pub fn condition(&self) -> Option<String> {
        self.text(self.clauses().condition)
    }

    /// The resource invariant, if there is one.
    pub fn resource(&self) -> Option<String> {
        self.text(self.clauses().resource)
    }

    /// The preexpectation, or the left side of a lemma. A lemma that is any other condition `b` counts as `1 <= [b]`.
    pub fn requires(&self) -> String {
        self.text(self.clauses().requires).unwrap_or_else(|| "1".into())
    }

    /// The postexpectation, or the right side of a lemma.
    pub fn ensures(&self) -> String {
        self.text(self.clauses().ensures).unwrap_or_else(|| "1".into())
    }

    /// The `e` and the `B` of `mean e <= B`, if there is that clause.
    pub fn mean(&self) -> Option<(String, String)> {
        let tree::Mean { value, bound } = self.clauses().mean?;
        self.text(Some(value)).zip(self.text(Some(bound)))
    }

    /// The claim in plain words, with the model's own text between backticks. The wording may change.
    pub fn sentence(&self) -> String {
        let item = self.checked.item(self.item);
        item.and_then(|item| super::sentence(&self.checked.module, item)).unwrap_or_default()
    }

    /// All that the proof takes on trust, with what the theorems that it uses do.
    pub fn assumptions(&self) -> &[Assumption] {
        match self.theorem().and_then(|theorem| theorem.fair_termination) {
            Some(_) => &[Assumption::FairTermination],
            None => &[],
        }
    }

    /// The obligations that were proved for this item.
    pub fn obligations(&self) -> Vec<Obligation> {
        self.all_obligations().iter().filter(|obligation| obligation.owner == self.item).cloned().collect()
    }

    /// The obligations of every item of the same `chpgcl!` and of the files that it imports, those of each `fn` and `pred` among them.
    pub fn all_obligations(&self) -> &[Obligation] {
        &self.checked.obligations
    }
}

impl Obligation {
    #[doc(hidden)]
    pub fn new(module: &Module, owner: ItemId, rule: &str, span: SpanId, text: &str) -> Obligation {
        let (item, file) = (module.item(owner).name.clone(), module.file(span).map(String::from));
        Obligation { owner, item, rule: rule.into(), file, line: module.line(span), text: text.into() }
    }

    /// The name of the item that it belongs to.
    pub fn item(&self) -> &str {
        &self.item
    }

    /// The proof rule that owes it, such as `while`.
    pub fn rule(&self) -> &str {
        &self.rule
    }

    /// The file of its annotation, if a `use` brought that in: a path, or a name like `std::lock`.
    pub fn file(&self) -> Option<&str> {
        self.file.as_deref()
    }

    /// The source line of its annotation.
    pub fn line(&self) -> u32 {
        self.line
    }

    /// The obligation in the language's notation, shortened if it is long.
    pub fn text(&self) -> &str {
        &self.text
    }
}

impl fmt::Display for Claim {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for assumption in self.assumptions() {
            writeln!(formatter, "#[assume({assumption})]")?;
        }
        let name = self.name();
        match self.item_kind() {
            ItemKind::Program(program) => {
                let total = if program.total { "total " } else { "" };
                write!(formatter, "{total}program {name}({})", self.declarations(&program.parameters))
            }
            ItemKind::Theorem(theorem) => {
                let total = if self.is_total() { "total " } else { "" };
                write!(formatter, "{total}theorem {name} on {}", self.checked.name(theorem.program))
            }
            ItemKind::Lemma(lemma) => write!(formatter, "lemma {name}({})", self.declarations(&lemma.parameters)),
            _ => return formatter.write_str(name),
        }?;
        let clauses = self.clauses();
        if !clauses.logical.is_empty() {
            write!(formatter, " for ({})", self.declarations(&clauses.logical))?;
        }
        for (word, clause) in [("where", self.condition()), ("resource", self.resource())] {
            clause.map_or(Ok(()), |text| write!(formatter, "\n    {word} {text}"))?;
        }
        match self.item_kind() {
            ItemKind::Lemma(lemma) => {
                write!(formatter, "\n    {{ {} }}", print::lemma_claim(&self.checked.module, &lemma.claim))
            }
            ItemKind::Program(program) if !program.has_claim() => Ok(()),
            _ => write!(formatter, "\n    requires {}\n    ensures {}", self.requires(), self.ensures()),
        }?;
        self.mean().map_or(Ok(()), |(value, bound)| write!(formatter, "\n    mean {value} <= {bound}"))
    }
}

impl fmt::Debug for Claim {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Claim").field(&self.to_string()).finish()
    }
}

impl fmt::Display for Assumption {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Assumption::FairTermination => formatter.pad("fair_termination"),
        }
    }
}

impl fmt::Display for Obligation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}, {}, {}: {}", self.item, tree::place(self.line, self.file()), self.rule, self.text)
    }
}
