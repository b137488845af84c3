//! The bound on a mean, and the values that it is set against.

use cqsl::{Error, ErrorKind, Mean, chpgcl, ratio};

chpgcl! {
    program die(n: int) requires [n >= 1] mean x <= n { x := uniform(1..=n); }
    theorem above on die for (k: int) where k >= 0 requires [n >= 1] mean x - k <= n + k by die;
    theorem safe on die requires [n >= 1] by die;

    program retry() { while won == 0 { tries := tries + 1; debt := debt - 2; won := uniform(0..=2); } }
    program long() { while x < 400 && d == 0 { x := x + 1; d := uniform(0..=1); if d == 1 { c := c + 2; } } c := c + 1; }
    program step(n: int) for (k: int) requires [n == k] ensures [x == k] { x := n; }
}

fn finite(numerator: i32, denominator: i32) -> Mean {
    Mean::Finite(ratio(numerator, denominator))
}

#[test]
fn a_model_gives_its_bound_where_the_claim_applies() -> Result<(), Error> {
    assert_eq!((die(6).mean_bound()?, die(6).mean_bound_of(&above(4))?), (finite(6, 1), finite(10, 1)));
    assert_eq!(die(0).mean_bound()?, Mean::Infinite);
    assert_eq!(die(6).mean_bound_of(&safe()).unwrap_err().kind(), ErrorKind::NoClaim);
    assert_eq!((die::claim().mean(), safe::claim().mean()), (Some(("x".into(), "n".into())), None));
    assert!(die::claim().to_string().ends_with("\n    mean x <= n"));
    Ok(())
}

#[test]
fn the_explorer_and_the_simulator_take_the_mean_of_a_theorem() -> Result<(), Error> {
    let found = die(6).explorer().theorem(&above(4)).explore()?;
    assert_eq!((found.greatest_mean()?, found.mean_bound()), (finite(1, 2), Some(finite(10, 1))));
    assert!(found.to_string().contains("proved bound on the mean: 10"));
    let simulation = die(6).simulator().theorem(&above(4)).simulate(1000)?;
    assert!(simulation.average_interval(0.99)?.contains(&0.5));
    assert_eq!(simulation.mean_bound(), Some(finite(10, 1)));
    let other = die(6).simulator().mean(|end, _| end.n.clone()).simulate(10)?;
    assert_eq!((other.average()?, other.mean_bound()), (ratio(6, 1), None));
    assert!(die(6).explorer().theorem(&safe()).explore()?.greatest_mean().is_err());
    Ok(())
}

#[test]
fn a_counter_takes_states_only_if_a_closure_reads_it() -> Result<(), Error> {
    let explorer = retry().explorer().max_states(2000);
    let first = explorer.clone().event(|end, _| end.won == 1);
    assert_eq!(first.explore()?.wlp()?, ratio(1, 2));
    assert_eq!(first.clone().mean_of("debt").explore()?.least_mean()?, finite(-3, 1));
    first.write_drn(Vec::new())?;
    assert_eq!(explorer.clone().mean(|end, _| end.won.clone()).explore()?.least_mean()?, finite(3, 2));

    let quick = explorer.event(|end, _| end.tries == 1).explore()?;
    assert!(quick.wlp_bounds().contains(&ratio(2, 3)) && *quick.wlp_bounds().start() > ratio(3, 5));
    assert!(quick.to_string().contains("reads the counter `tries`") && !quick.to_string().contains("debt"), "{quick}");
    Ok(())
}

#[test]
fn a_closure_that_reads_a_counter_late_gets_its_true_value() -> Result<(), Error> {
    let last = long().explorer().event(|end, _| end.x == 400 && 3 / end.c.to_i64().unwrap() == 1);
    assert_eq!(last.explore()?.wlp()?, ratio(1, 2).pow(400));
    Ok(())
}

#[test]
fn a_mean_needs_no_logical_variable_of_the_claim() -> Result<(), Error> {
    let found = step(-4).explorer().mean_of("x").explore()?;
    assert_eq!(found.greatest_mean()?, finite(-4, 1));
    assert_eq!(found.wlp().unwrap_err().kind(), ErrorKind::MissingValue);
    assert_eq!(found.wlp_bounds(), ratio(0, 1)..=ratio(1, 1));
    Ok(())
}
