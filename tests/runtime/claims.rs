//! Bounds, claims and obligations as values.

use cqsl::{Assumption, ClaimKind, Error, ErrorKind, Random, RoundRobin, chpgcl, ratio};

chpgcl! {
    program flip(r: int) requires 1/2 ** [r |-> _] ensures [y == 0] {
        { <r> := 0; } [1/2] { <r> := 1; }
        y := <r>;
    }

    program die() for (face: int) where 1 <= face <= 6 requires 1/6 ensures [x == face] { x := uniform(1..=6); }

    #[assume(fair_termination)]
    theorem one_or on die for (other: int) where 2 <= other <= 6 requires 1/3 ensures [x == 1 || x == other]
        by superlin(1, die(face = 1), die(face = other));

    program peek(r: int) resource [r |-> 3] requires [emp] ensures [x == 3] * [emp] { x := <r>; }

    total program sure() requires 1/2 ensures [x == 0] { x := uniform(0..2); }
    theorem less_sure on sure requires 1/3 ensures [x == 0] by sure;

    lemma apart(x: int, y: int) { [x |-> _] ** [y |-> _] <= [x != y] }

    lemma doubling(n: int) where n >= 0 decreases n { pow(2, n) > n } by { if n > 0 { use doubling(n - 1); } }
}

#[test]
fn a_claim_says_whether_it_is_total() {
    assert!(sure::claim().is_total() && less_sure::claim().is_total());
    assert!(!die::claim().is_total() && !one_or::claim().is_total() && !apart::claim().is_total());
    assert!(sure::claim().to_string().starts_with("total program sure()\n"));
    assert!(less_sure::claim().to_string().starts_with("total theorem less_sure on sure\n"));
}

#[test]
fn the_bound_is_that_of_the_initial_state() -> Result<(), Error> {
    assert_eq!(flip(1).heap([(1, 7)]).bound()?, ratio(1, 2));
    assert_eq!(flip(2).heap([(1, 7)]).bound()?, ratio(0, 1));
    Ok(())
}

#[test]
fn the_postexpectation_is_taken_on_the_final_state() -> Result<(), Error> {
    for seed in 0..10 {
        let run = flip(1).heap([(1, 7)]).run(Random::seeded(seed))?;
        assert_eq!(run.postexpectation()?, Some(ratio(u8::from(run.vars().y == 0), 1)));
    }
    assert_eq!(flip(1).run(RoundRobin)?.postexpectation()?, Some(ratio(0, 1)));
    Ok(())
}

#[test]
fn the_resource_is_part_of_the_heap_at_both_ends() -> Result<(), Error> {
    let model = peek(1).heap([(1, 3)]);
    assert_eq!((model.bound()?, model.run(RoundRobin)?.postexpectation()?), (ratio(1, 1), Some(ratio(1, 1))));
    assert_eq!((peek(1).bound()?, peek(1).heap([(1, 4)]).bound()?), (ratio(0, 1), ratio(0, 1)));
    Ok(())
}

#[test]
fn a_bound_needs_the_logical_variables_and_a_run_does_not() -> Result<(), Error> {
    assert_eq!(die().given("face", 2).bound()?, ratio(1, 6));
    assert_eq!(die().given("face", 7).bound().unwrap_err().kind(), ErrorKind::Condition);
    assert_eq!(die().bound().unwrap_err().to_string(), "the logical variable `face` has not been given a value");
    assert_eq!(die().run(RoundRobin)?.postexpectation().unwrap_err().kind(), ErrorKind::MissingValue);
    Ok(())
}

#[test]
fn a_theorem_has_its_own_bound_and_postexpectation() -> Result<(), Error> {
    assert_eq!(die().bound_of(&one_or(4))?, ratio(1, 3));
    assert_eq!(die().bound_of(&one_or(1)).unwrap_err().kind(), ErrorKind::Condition);
    for seed in 0..20 {
        let run = die().run(Random::seeded(seed))?;
        let hit = run.vars().x == 1 || run.vars().x == 4;
        assert_eq!(run.postexpectation_of(&one_or(4))?, Some(ratio(u8::from(hit), 1)));
    }
    Ok(())
}

#[test]
fn claims_can_be_read() {
    let (program, theorem, lemma) = (peek::claim(), one_or::claim(), apart::claim());
    assert_eq!(
        (program.kind(), theorem.kind(), lemma.kind()),
        (ClaimKind::Program, ClaimKind::Theorem, ClaimKind::Lemma)
    );
    assert_eq!((program.resource().unwrap(), program.requires()), ("[r |-> 3]".into(), "[emp]".into()));
    assert_eq!((program.assumptions(), theorem.assumptions()), (&[][..], &[Assumption::FairTermination][..]));
    assert_eq!((theorem.program(), lemma.program()), (Some("die"), None));
    assert!(theorem.to_string().starts_with("#[assume(fair_termination)]\ntheorem one_or on die for (other: int)\n"));
    assert!(die().theorems().iter().map(|claim| claim.name()).eq(["one_or"]));
}

#[test]
fn a_condition_is_shown_as_written() {
    let claim = doubling::claim();
    assert_eq!(claim.to_string(), "lemma doubling(n: int)\n    where n >= 0\n    { pow(2, n) > n }");
    assert_eq!((claim.requires(), claim.ensures()), ("1".into(), "[pow(2, n) > n]".into()));
}

#[test]
fn obligations_can_be_read() {
    let claim = apart::claim();
    let own = claim.obligations();
    assert!(own.iter().all(|obligation| obligation.item() == "apart"));
    assert!(own.iter().any(|obligation| obligation.text().contains("[x != y]")));
    assert!(claim.all_obligations().iter().any(|obligation| obligation.item() == "flip"));
}

#[test]
fn a_bound_with_a_huge_power_is_proved_but_has_no_exact_value() {
    chpgcl! {
        program long() requires pow(0.999999999999, 1000000000000) ensures 0.368 {}
    }
    assert!(long().bound().unwrap_err().to_string().contains("a number has more than"));
}
