//! `chpgcl!`, as a wrapper that tells the procedural macro what the user calls this crate.

/// Proves the claims of a model while the crate compiles, and generates Rust items to run it.
///
/// A model is written in the small language below. The proof is about the model, and not about any Rust code.
///
/// ```
/// cqsl::chpgcl! {
///     /// One of two flips shows heads three times in four.
///     pub program two_flips(cell: int)
///         requires 3/4 * [cell |-> 0]
///         ensures [cell |-> 1]
///     {
///         { <cell> := 1; } [1/2] { skip; }
///         { <cell> := 1; } [1/2] { skip; }
///     }
/// }
///
/// assert_eq!(two_flips(1).heap([(1, 0)]).bound().unwrap(), cqsl::ratio(3, 4));
/// ```
///
/// The claim reads: from every state, under every scheduler and every allocator, the expected value of `ensures` when
/// the program ends, plus the probability that it never ends, is at least `requires`. A run that aborts counts 0. The
/// proof comes down to inequalities, its *obligations*. Each that is not proved is a compile error on the annotation at
/// fault: refuted, with a counterexample that was confirmed, or else unproved.
///
/// Write the code and the claim first. The annotations that a proof needs, such as a loop's `invariant` or a theorem's `by`, are
/// inferred where cqsl can find them, unless the item has `#[no_infer]`. `requires ?` and `mean e <= ?` ask for a bound.
///
/// A `total program` counts a run that never ends as 0, so the bound 1 proves that it ends. Try that before `#[assume(fair_termination)]`.
///
/// The macro stands wherever an item can. `chpgcl!(include "model.cqsl");` takes the model from a file, whose path is
/// relative to the folder of the crate's `Cargo.toml`; cargo builds again when the file changes. It may be UTF-8 or
/// UTF-16, with any line endings, and its comments may be in a legacy code page.
///
/// # Items
///
/// Square brackets mark what is optional. `b` is a condition, `e` a number, and `X` and `Y` are
/// [expectations](#expectations).
///
/// ```text
/// use "path.cqsl";
/// use std::lock|atomic|list|segment|binomial|power|choose;
/// const NAME: type = e;
/// fn NAME(params) -> int|real|prob|bool [uses …] [ensures b] [decreases e] { e }
/// pred NAME(params) [uses …] { X }
/// lemma NAME(params) [uses …] [where b] [decreases e] { X <= Y, or any condition } [by { statements }]
/// [total] program NAME(params) [-> results] [for (params)] [uses …] [where b] [resource X] [requires X] [ensures X]
///     [mean e <= B] [decreases e] { statements }
/// [#[assume(fair_termination)]]
/// theorem NAME on PROGRAM [for (params)] [uses …] [where b] [resource X] [requires X] [ensures X]
///     [mean e <= B] [decreases e] [by proof];
/// ```
///
/// Items take doc comments, a visibility and `#[budget(N)]`. A parameter is an `int`, `real`, `prob`, `bool` or `set`.
/// A claim holds for all values of the variables after `for`, which may also be an `array`. `requires` and `ensures`
/// default to `1`; a program with neither claims nothing unless it is `total` or has a `mean`, and can only be run or called. A local is an
/// `int` or a `bool`, by what is assigned to it.
///
/// `use` brings in the `pub` items of a file, whose path starts where that of `include` does, or of a part of the
/// built-in library. A `pub const` that fits is also a Rust constant.
///
/// # Statements
///
/// | Written | Meaning |
/// | --- | --- |
/// | `skip;` `diverge;` `abort;` | Do nothing; never end; fail |
/// | `x := e;` `x := uniform(a..b);` | Assign a value, or a random integer |
/// | `x += e;` `<a> -= e;` `a[i] *= e;` `x %= e;` | Update a variable or a cell, in one step |
/// | `x := any(a..b);` `either { … } or { … }` | The scheduler picks an integer, or a block |
/// | `x := <e>;` `<e> := e;` | Read or write a cell. Any expression of a statement may read; `a[i]` is `<a + i>` |
/// | `x := new(e, …);` `free(e);` | Allocate adjacent cells; free one |
/// | `{ … } [e] { … }` | The left block with probability `e`, or else the right |
/// | `if b { … } else { … }` | Branch |
/// | `while b invariant X [within k] [decreases e [up_to h]] [chance d] { … }` | Loop. `within` gives the invariant `k` rounds to come back, and `up_to` is a ceiling for a measure that may rise |
/// | `for i in a..b [invariant X] { … }` | Count. With constant bounds, a proof needs no invariant. The index may be `_`, also that of a `thread` |
/// | `loop invariant X … { … }` | `while true`, with the same clauses |
/// | `break;` `continue;` `return;` | Leave the innermost loop, its round, or the program; but no thread, `share`, `frame`, `atomic` or `await` |
/// | `[x, … :=] NAME(args) [by NAME(v = e, …)];` | [Call](#calls) a program |
/// | `atomic { … }` | One step, with no `new`, threads, `either`, `any` or `await` inside |
/// | `await b [invariant X] { … }` `await b;` | Wait for `b`, and run the block in the same step |
/// | `thread [requires X] [ensures X] { … } \|\| …` | Threads |
/// | `thread i in a..b [requires X] [ensures X] { … }` | One thread for each `i` |
/// | `share X [decreases e up_to h] { … }` | Proof only: `X` is the invariant of [what the threads inside share](#shared-state) |
/// | `ghost x := e;` `ghost A[i] := e;` `ghost if …` `ghost { … }` | Proof only: joins the step before it |
/// | `frame Z requires X ensures Y { … }` | Proof only: `Z` is set aside |
/// | `assert X;` | Proof only: `X` is a bound for what follows |
/// | `use NAME(args);` | Proof only: applies [a lemma](#lemmas) |
///
/// # Expectations
///
/// An expectation is a number in `0..=1` that depends on the variables and the heap. Numbers are exact.
///
/// | Written | Value |
/// | --- | --- |
/// | `[b]` | 1 if `b` holds, or else 0 |
/// | `[emp]`, `[a \|-> v, _]` | 1 on the empty heap; 1 on the heap of exactly these adjacent cells |
/// | `X + Y`, `X * Y`, `min`, `max`, `if` | Pointwise |
/// | `X ** Y` | The greatest product over all splits of the heap |
/// | `X -* Y` | The least `min(1, Y / X)` over all ways to add a heap on which `X` is above 0 |
/// | `sup v { X }`, `inf v { X }` | Over all integers |
/// | `star i in a..=b { X }` | `**` over a range of cells |
///
/// `*` between two cells says that they are the same cell. Since `**` is nearly always meant, it gets a warning.
///
/// # Programs that end
///
/// A `total program` claims more: under every fair scheduler, the expected value of `ensures` is at least `requires`,
/// where a run that never ends counts 0. So does a theorem on it. A scheduler is *fair* if it leaves no thread out for
/// ever. An iteration *advances* if it ends the loop, or lowers its `decreases` from a value that is not negative. Each
/// loop must be of one of two kinds:
///
/// - It gets there by itself: some outcome of its coins always advances. The measure never rises, or stays at or below
///   a ceiling that does not rise on average: that after `up_to`, or itself. If the odds change, `chance d` states how likely
///   an iteration is to advance.
/// - It waits: an iteration that does not advance changes nothing that is shared. Then, as with `await`, the annotations
///   must rule out a deadlock, in the runs that the bound counts on.
///
/// A `decreases` on a `share` serves all loops inside it: each step must not raise it, or have a chance to lower it.
///
/// ```
/// cqsl::chpgcl! {
///     total program die() requires 1/4 ensures [x == 0] {
///         x := 9;
///         while x >= 4 invariant if x >= 4 { 1/4 } else { [x == 0] } { x := uniform(0..6); }
///     }
/// }
///
/// assert!(die::claim().is_total());
/// ```
///
/// # Means
///
/// `mean e <= B` claims that no run aborts, that each which ends satisfies `ensures`, and that the expected value of
/// `max(0, e)` at the end is at most `B`. A run that never ends counts 0. All expectations are then conditions, and each
/// annotation may be followed by `mean M`: what `e` will be on average, seen from there. Among threads, the `share` has what is
/// spent so far, and each thread what it will still add.
///
/// ```
/// cqsl::chpgcl! {
///     total program retry(p: prob) where p > 0 mean tries <= 1 / p {
///         tries := 0; ok := false;
///         while !ok invariant [tries >= 0] mean tries + [!ok] / p { tries := tries + 1; { ok := true; } [p] { skip; } }
///     }
/// }
///
/// assert_eq!(retry(cqsl::ratio(1, 4)).mean_bound().unwrap().to_string(), "4");
/// ```
///
/// # Shared state
///
/// A thread's annotations may not name a variable that another thread writes. The invariant of a `share` may, and it may
/// have a weight: the chance of success from here, which no step lowers on average unless its thread pays. Ghost
/// variables say how far each thread has come. Each member of a family has its own copy of the variables that only the
/// family names, and `all i { b }` and `sum i { e }` range over these.
///
/// ```
/// cqsl::chpgcl! {
///     program add_all(n: int) where n >= 0 ensures [c == n] {
///         c := 0;
///         share [c == sum i { [done] }] {
///             thread i in 0..n ensures [done] { c := c + 1; ghost done := true; }
///         }
///     }
/// }
///
/// assert_eq!(add_all(3).explore().unwrap().wlp().unwrap(), cqsl::ratio(1, 1));
/// ```
///
/// # Calls
///
/// `-> r` or `-> (r, s)` names the locals that a call gives back. A callee with a claim is proved once, and its callers
/// use only the claim; `by` gives its logical variables. One that claims nothing is proved where it is called, and may
/// have no recursion and no loop that needs an invariant.
///
/// ```
/// cqsl::chpgcl! {
///     const SIDES: int = 6;
///
///     program roll() -> face { face := uniform(1..=SIDES); }
///
///     program doubles() requires 1 / SIDES ensures [a == b] { a := roll(); b := roll(); }
/// }
///
/// assert_eq!(doubles().explore().unwrap().wlp().unwrap(), cqsl::ratio(1, 6));
/// ```
///
/// # Lists and trees
///
/// A `pred` may use itself, and is then the least solution of its equation. It unfolds and folds by itself.
///
/// ```
/// cqsl::chpgcl! {
///     pred list(x: int) { if x == 0 { [emp] } else { sup next { [x |-> next] ** list(next) } } }
///
///     program push(head: int) requires list(head) ensures list(head) { head := new(head); }
/// }
///
/// assert_eq!(push(1).heap([(1, 2), (2, 0)]).bound().unwrap(), cqsl::ratio(1, 1));
/// assert_eq!(push(1).heap([(1, 2), (2, 1)]).bound().unwrap(), cqsl::ratio(0, 1)); // A cycle is no list.
/// ```
///
/// Its body must fix its cells exactly. It is built from `[emp]`, points-to, `**`, `if`, `max` over the same cells,
/// factors that do not depend on the heap, and `sup v` where `v` is read from a cell whose address is known. Each
/// recursive use is joined by `**` to at least one cell.
///
/// # Lemmas
///
/// A lemma is proved once, and may use itself at a smaller measure, which is an induction. Its `by` block has only
/// `x := e`, `x := <e>`, `if`, `assert` and `use`, and writes only locals. After `use NAME(args);` a proof may assume a
/// lemma that is a condition, wherever its `where` holds; `uses NAME(args), …` does that for all of an item. A lemma
/// `X <= Y` about cells trades those of `X` for `Y`.
///
/// ```
/// cqsl::chpgcl! {
///     fn triangle(n: int) -> int decreases n { if n <= 0 { 0 } else { n + triangle(n - 1) } }
///
///     lemma gauss(n: int) where n >= 0 decreases n { 2 * triangle(n) == n * (n + 1) } by {
///         if n > 0 { use gauss(n - 1); }
///     }
///
///     program double(n: int) where n >= 0 ensures [x == n * (n + 1)] { x := 2 * triangle(n); use gauss(n); }
/// }
///
/// assert_eq!(gauss::claim().condition().unwrap(), "n >= 0");
/// assert_eq!(double(4).explore().unwrap().wlp().unwrap(), cqsl::ratio(1, 1));
/// ```
///
/// # Proofs of theorems
///
/// A proof is the name of the program or of a theorem on it, as in `NAME(v = e, …)`, or one of `zero`,
/// `if b { P } else { P }`, `max(P, P)`, `min(P, P)`, `convex(e, P, P)`, `frame(P, Z)`, `share(P)` and
/// `superlin(a, P, P)`.
///
/// # Building
///
/// Cargo is all you need. The solver is built in, and a separate checker replays each of its proofs. It counts steps,
/// not seconds, so a verdict is the same on every machine. `#[budget(N)]` sets the steps for each query of one item,
/// and the error for an exhausted budget suggests a number:
///
/// ```
/// cqsl::chpgcl! {
///     #[budget(100_000_000)]
///     lemma gap(x: int, y: int) { [0 < x < y] <= [2 <= y] }
/// }
/// ```
///
/// Proofs are cached in `cqsl-cache` under the target folder, and checked again on every use. The build works on if
/// that folder is damaged or cannot be written.
///
/// The environment variable `CQSL_SOLVER` picks the solver: `builtin` or `z3`. Z3 must be on the `PATH`, unless
/// `CQSL_Z3` names its program. Its answers are trusted, and never cached.
///
/// Cargo builds macros unoptimised, in release too. For large proofs, put this in your workspace's `Cargo.toml`:
///
/// ```toml
/// [profile.dev.build-override]
/// opt-level = 2
///
/// [profile.release.build-override]
/// opt-level = 2
/// ```
#[macro_export]
macro_rules! chpgcl {
    ($($model:tt)*) => {
        $crate::__chpgcl! { $crate $($model)* }
    };
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

#[cfg(doctest)]
#[doc = include_str!("../book/src/exploring.md")]
struct Exploring;

#[cfg(doctest)]
#[doc = include_str!("../book/src/from-rust.md")]
struct FromRust;

#[cfg(doctest)]
#[doc = include_str!("../book/src/real-code.md")]
struct RealCode;

#[cfg(doctest)]
#[doc = include_str!("../book/src/start-claim.md")]
struct StartClaim;

#[cfg(doctest)]
#[doc = include_str!("../book/src/start-mean.md")]
struct StartMean;

#[cfg(doctest)]
#[doc = include_str!("../book/src/start-tests.md")]
struct StartTests;

#[cfg(doctest)]
#[doc = include_str!("../book/src/start-threads.md")]
struct StartThreads;
