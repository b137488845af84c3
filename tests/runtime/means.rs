//! The bound on a mean, and the values that it is set against.

use cqsl::{Error, ErrorKind, Mean, chpgcl, ratio};

chpgcl! {
    program die(n: int) requires [n >= 1] mean x <= n { x := uniform(1..=n); }
    theorem above on die for (k: int) where k >= 0 requires [n >= 1] mean x - k <= n + k by die;
    theorem safe on die requires [n >= 1] by die;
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
