//! True claims that must be proved, and false ones that must not.

mod advice;
mod arithmetic;
mod breaches;
mod budget;
mod cache;
mod calls;
mod copies;
mod draws;
mod entailments;
mod families;
mod framing;
mod guards;
mod interference;
mod jumps;
mod k_induction;
mod layers;
mod lemmas;
mod library;
mod limits;
mod loopholes;
mod mean_advice;
mod members;
mod missing_facts;
mod outline;
mod programs;
mod recursion;
mod results;
mod total;
mod total_advice;
mod total_conditions;
mod transfers;
mod truth;

use cqsl_prover::{Diagnostic, Kind, Options, parse_text, prove};

fn errors(source: &str) -> Vec<Diagnostic> {
    let parsed = parse_text(source);
    assert!(parsed.diagnostics.is_empty(), "{source}\n{:#?}", parsed.diagnostics);
    let mut diagnostics = prove(&parsed.module, &Options::default()).diagnostics;
    diagnostics.retain(|diagnostic| diagnostic.kind != Kind::Warning);
    diagnostics
}

/// Each case, after the definitions, is proved.
#[track_caller]
fn proves(definitions: &str, cases: &[&str]) {
    let failed = cases.iter().map(|case| (case, errors(&format!("{definitions}\n{case}"))));
    let failed: Vec<_> = failed.filter_map(|(case, errors)| Some(format!("{case}\n{:?}", errors.first()?))).collect();
    assert!(failed.is_empty(), "not proved:\n{}", failed.join("\n\n"));
}

/// Each case breaks a side condition on who writes a variable.
#[track_caller]
fn is_invalid(definitions: &str, cases: &[&str]) {
    for case in cases {
        let source = format!("{definitions}\n{case}");
        let found = parse_text(&source).diagnostics;
        let found = if found.is_empty() { errors(&source) } else { found };
        let is_of_variables = |error: &Diagnostic| ["write", "lend"].iter().any(|word| error.message.contains(word));
        assert!(found.iter().any(|error| error.kind == Kind::Invalid && is_of_variables(error)), "{case}\n{found:?}");
    }
}

/// Each case is well formed, and is refuted.
#[track_caller]
fn refuses(definitions: &str, cases: &[&str]) {
    let is_refused =
        |errors: &[Diagnostic]| !errors.is_empty() && errors.iter().all(|error| error.kind == Kind::Refuted);
    let wrong = cases.iter().map(|case| (case, errors(&format!("{definitions}\n{case}"))));
    let wrong: Vec<_> =
        wrong.filter(|case| !is_refused(&case.1)).map(|(case, errors)| format!("{case}\n{errors:?}")).collect();
    assert!(wrong.is_empty(), "not refused:\n{}", wrong.join("\n\n"));
}
