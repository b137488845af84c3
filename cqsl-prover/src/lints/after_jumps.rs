//! Warns of a statement that directly follows a jump.

use cqsl_messages::{Diagnostic, Kind};
use cqsl_runtime::tree::{Jump, Program, Statement, for_each_statement};

pub(super) fn of(program: &Program) -> Vec<Diagnostic> {
    let mut warnings = Vec::from_iter(first_in(&program.body));
    for_each_statement(&program.body, &mut |statement| {
        warnings.extend(statement.blocks().into_iter().filter_map(|block| first_in(block)));
    });
    warnings
}

fn first_in(block: &[Statement]) -> Option<Diagnostic> {
    block.windows(2).find_map(|pair| {
        let (jump, at) = Jump::at_end(&pair[..1])?;
        let warning = Diagnostic::new(Kind::Warning, pair[1].span, "this statement is never reached".to_owned());
        Some(
            warning
                .related(at, "every run leaves here")
                .help(format!("move it before the `{}`, or remove it", jump.word())),
        )
    })
}
