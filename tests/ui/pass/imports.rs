#![deny(warnings)]

cqsl::chpgcl! {
    use "uses_odds.cqsl";
    use std::binomial;

    /// It has the name of a private item of another file.
    lemma small() { at_least(2, 2, 1/2) <= 1/4 }

    theorem weaker on biased requires 1/4 ensures [x == 1] by biased;
}

mod included {
    cqsl::chpgcl!(include "uses_odds.cqsl");
}

/// An imported item is no Rust item, so this name is free.
fn biased() {}

fn main() {
    biased();
    assert_eq!(included::biased().bound().unwrap(), cqsl::ratio(1, 3));
    assert_eq!((weaker::claim().program(), weaker::claim().file()), (Some("biased"), None));

    let claim = small::claim();
    assert!(!claim.obligations().is_empty() && claim.obligations().iter().all(|owed| owed.file().is_none()));
    let imported = claim.all_obligations().iter().find(|owed| owed.file() == Some("odds.cqsl")).unwrap();
    assert!(imported.to_string().starts_with("small, line 3 of odds.cqsl, "));
}
