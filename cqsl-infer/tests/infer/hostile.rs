//! A guesser may return any text. Its proof counts only for a model with the same code and claims.

use crate::claims::is_refuted;
use crate::random::Random;
use crate::rewrite::tokens;
use crate::shared::mutate::{mutate, text};
use crate::shared::sketch::{fill, single_slips, without_slips};
use crate::{module, seeds};
use cqsl_prover::{Options, Proved, parse_text, prove};

/// The first choices are proved. Any other changes the meaning.
const SKETCHES: [&str; 7] = [
    "const N: int = ‹2¦3›;
    fn twice(a: int, b: int) -> int ‹¦ensures result > 0› { ‹2¦3› * ‹a¦b› }
    pred cell(r: int) { ‹[r |-> _]¦[r |-> 0]¦[r |-> _, _]› }
    lemma grows(a: ‹int¦real›) ‹where a > 0¦where a >= 0¦› { a ‹>=¦>› 1 }
    program p(r: int) requires cell(r) ensures [x == twice(N, 0)] * cell(r) { x := 4; }",
    "‹¦total› program p(q: ‹prob¦real›, n: int) ‹-> x¦-> y¦› ‹for (k: int)¦for (k: real)› ‹where n > 0¦where n >= 0¦›
        ‹requires q¦requires 1¦› ensures [‹x¦y› ‹==¦!=› 1] { y := 0; { x := 1; } [‹q¦1 - q›] { ‹x¦y› := 0; } ‹¦abort;› }",
    "program p() mean ‹x¦x + 1› <= ‹2¦1› {
        x := ‹uniform¦any›(‹0..3¦0..=3›);
        for i in ‹0..2¦0..=2› { if i == 0 { ‹continue¦break¦return¦skip›; } x := x ‹+¦-› 1; }
    }",
    "program p(r: int) requires [r |-> 0] ensures [x == 0] {
        share [r |-> 0] { thread { ‹atomic¦¦await true› { <r> := 1; <r> := 0; } } || thread ensures [x == 0] { x := <r>; } }
    }",
    "program p() ‹¦-> x› requires 1 { thread i in ‹0..2¦0..=2› { x := 0; x := x + 1; if x == 2 { abort; } } }",
    "program one() -> x { x := ‹1¦2›; } program two() -> x ‹¦ensures [x == 1]› { x := 2; }
    program p() ensures [y == 1] { y := ‹one¦two›(); }
    program q() ensures [y == 1] { y := 2; y := 1; }
    theorem t on ‹p¦q› ‹¦resource 1› requires ‹0¦1› ensures [y ‹>¦<› 0] by zero;",
    "program p() requires 1/2 ensures 0 { { while true invariant 1 { } } [1/2] { } }
    ‹#[assume(fair_termination)]¦› theorem t on p requires 1 ensures 0 by superlin(1, p(), p());",
];

fn proof(source: &str) -> Option<Proved> {
    prove(&module(source), &Options::default()).proof
}

#[test]
fn a_proof_counts_for_no_other_code_or_claim() {
    for sketch in SKETCHES {
        let copy = without_slips(sketch);
        let proof = proof(&copy).unwrap_or_else(|| panic!("not proved:\n{copy}"));
        assert!(proof.transferred_to(&module(&copy)).is_some(), "{copy}");
        for written in single_slips(sketch) {
            assert!(proof.transferred_to(&module(&written)).is_none(), "the proof of\n{copy}\ncounts for\n{written}");
        }
    }
}

#[test]
fn added_items_cannot_stand_in_for_the_written_ones() {
    let claim = "program p() ensures [f(0) == 1] { }";
    let written = module(&format!("fn f(a: int) -> int {{ 0 }} {claim}"));
    for copy in [
        format!("fn g(a: int) -> int {{ 0 }} {claim} fn f(a: int) -> int {{ 1 }}"),
        format!("fn f(a: int) -> int {{ 1 }} fn g(a: int) -> int {{ 0 }} {claim}"),
        "fn f(a: int) -> int { 0 }".to_owned(),
    ] {
        assert!(proof(&copy).unwrap().transferred_to(&written).is_none(), "{copy}");
    }
    let claim = "program p() ensures [at_least(1, 1, 1/2) == 1] { }";
    let shadowed = proof(&format!("{claim} fn at_least(n: int, k: int, p: prob) -> real {{ 1 }}")).unwrap();
    assert!(shadowed.transferred_to(&module(&format!("use std::binomial; {claim}"))).is_none());
}

/// One to three random changes that the parser accepts.
fn changed(random: &mut Random, source: &str) -> String {
    let attempt = |_| {
        let (mut changed, original) = (tokens(source), tokens(source));
        (0..=random.below(3)).for_each(|_| mutate(random, &mut changed));
        (changed != original).then(|| text(&changed)).filter(|changed| parse_text(changed).diagnostics.is_empty())
    };
    (0..2000).find_map(attempt).expect("a change that is well typed")
}

/// True and annotated, with the first choices. The others are annotations too.
const MODELS: [&str; 4] = [
    "#[budget(100000)] total program p(n: int, q: prob) where n >= 0 requires pow(q, n) ensures [ok] {
        ok := true; i := 0;
        while i < n invariant ‹[ok && i <= n] * pow(q, n - i)¦1¦0¦[ok]¦2› ‹¦within 2› ‹decreases n - i¦¦decreases 0¦chance 1› {
            ‹¦assert 0;¦assert [ok];¦ghost g := i;› { skip; } [q] { ok := false; } i := i + 1;
        }
    }",
    "#[budget(100000)] program p(q: prob) where q > 0 mean t <= 1 / q {
        t := 0; ok := false;
        while !ok invariant ‹[t >= 0]¦1¦0› mean ‹t + [!ok] / q¦0¦t¦0 - 1› { t := t + 1; { ok := true; } [q] { skip; } }
    }",
    "#[budget(100000)] program p(r: int) requires 1/2 * [r |-> 0] ensures [y == 0] {
        share ‹max([r |-> 0], [r |-> 2])¦[r |-> _]¦0¦2 * [r |-> 0]› {
            thread ‹requires 1/2¦¦ensures 0› { { <r> := 2; } [1/2] { <r> := 1; } }
            || thread ‹ensures [y == 0]¦ensures 0¦requires 0 ensures [y == 0]› { y := <r> % 2; }
        }
    }",
    "#[budget(100000)] program p(n: int) where n > 0 { x := 0; for i in 0..n { x := x + 2; } }
    #[budget(100000)] program c(n: int) where n > 0 ensures [x > n] {
        x := 0; for i in 0..n invariant ‹[x == 2 * i]¦1¦[x > n]¦0› { x := x + 2; }
    }
    theorem t on p where n > 0 ensures [x >= 2] by ‹c()¦zero¦max(c(), zero)›;",
];

#[test]
fn a_hostile_guesser_proves_nothing_false() {
    let (seeds, mut false_ones, mut transferred) = (seeds(60), 0, 0);
    let originals = MODELS.map(|model| proof(&without_slips(model)).unwrap_or_else(|| panic!("not proved:\n{model}")));
    for seed in seeds.clone() {
        let (random, at) = (&mut Random(seed), seed as usize % MODELS.len());
        let written = changed(random, &without_slips(MODELS[at]));
        // The guesser returns the true model, with its own or with random annotations, or the user's with any change.
        let guesses = [fill(MODELS[at], |_, choices| random.below(choices)), changed(random, &written)];
        let guessed =
            guesses.iter().filter_map(|guess| prove(parse_text(guess).accepted()?, &Options::default()).proof);
        let mut proofs = guessed.chain([originals[at].clone()]);
        let (counts, is_false) =
            (proofs.any(|it| it.transferred_to(&module(&written)).is_some()), is_refuted(&written));
        assert!(!counts || !is_false, "seed {seed}: this is false, and counts as proved:\n{written}");
        (false_ones, transferred) = (false_ones + u64::from(is_false), transferred + u64::from(counts));
    }
    let count = seeds.end - seeds.start;
    println!("{count} changed models: {false_ones} are false, and a proof counts for {transferred} others");
    assert!(false_ones > count / 10 && transferred > count / 10);
}
