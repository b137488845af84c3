//! `cqsl check --emit-smt`: each query as a file that any SMT solver reads.

use crate::model::Model;
use crate::sources::Sources;
use crate::{Failure, output};
use cqsl_prover::Report;
use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

/// Keeps a file's name within what file systems allow.
const MAX_ITEM_CHARACTERS: usize = 40;

/// Writes `ITEM-lineLINE-RULE-OBLIGATION-QUERY.smt2`. The last two count from 1 among those that agree in the rest.
pub fn write(folder: &Path, results: &[(&Model, Report)], sources: &Sources) -> Result<(), Failure> {
    fs::create_dir_all(folder).map_err(|error| Failure::cannot_write(folder, &error))?;
    let mut counts: BTreeMap<String, usize> = BTreeMap::new();
    for (model, report) in results {
        let module = &model.parsed.module;
        for obligation in &report.obligations {
            let item: String = plain(&module.item(obligation.item).name).take(MAX_ITEM_CHARACTERS).collect();
            let (line, rule) = (module.line(obligation.span), plain(obligation.rule).collect::<String>());
            let stem = format!("{item}-line{line}-{rule}");
            // Some file systems ignore case.
            let count = counts.entry(stem.to_lowercase()).or_default();
            *count += 1;
            let place = module.place(obligation.span).replace(char::is_control, " ");
            let text = obligation.text.replace(char::is_control, " ");
            for (query, script) in (1..).zip(&obligation.queries) {
                let path = folder.join(format!("{stem}-{count}-{query}.smt2"));
                let head = format!("; `unsat` proves what rule `{rule}` needs on {place}:\n; {text}\n");
                sources.spare(&path, "the queries")?;
                output::save(&path, &format!("{head}(set-logic ALL)\n{script}"))?;
            }
        }
    }
    Ok(())
}

fn plain(name: &str) -> impl Iterator<Item = char> {
    name.chars().map(|character| if character.is_alphanumeric() { character } else { '_' })
}
