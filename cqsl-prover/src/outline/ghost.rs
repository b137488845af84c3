//! Writes what exists only in a proof: ghost code and the weight of an invariant.

use cqsl_kernel::rules::form::Forms;
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, Module, Statement, StatementKind, print};

/// Ghost statements on one line, without the word `ghost`.
pub fn code(module: &Module, block: &[Statement]) -> String {
    let show = |expr| print::expression(module, expr);
    let written = block.iter().map(|statement| {
        let head = print::statement_head(module, statement);
        match &statement.kind {
            StatementKind::If { yes, no, .. } if no.is_empty() => format!("{head} {{ {} }}", code(module, yes)),
            StatementKind::If { yes, no, .. } => {
                format!("{head} {{ {} }} else {{ {} }}", code(module, yes), code(module, no))
            }
            StatementKind::Block(body) => format!("{{ {} }}", code(module, body)),
            StatementKind::Ghost(body) => code(module, body),
            StatementKind::Assign { value, .. } => match &value.kind {
                ExprKind::Store(array, index, entry) => format!("{}[{}] := {};", show(array), show(index), show(entry)),
                _ => format!("{head};"),
            },
            _ => format!("{head};"),
        }
    });
    written.collect::<Vec<_>>().join(" ")
}

/// The factors of an invariant that may lie between 0 and 1.
pub fn weights<'a>(module: &Module, invariant: &'a Expr) -> Vec<&'a Expr> {
    match &invariant.kind {
        ExprKind::Separate(a, b) | ExprKind::Arithmetic(Arithmetic::Multiply, a, b) => {
            [weights(module, a), weights(module, b)].concat()
        }
        _ if Forms::default().is_qualitative(module, invariant) => Vec::new(),
        _ => vec![invariant],
    }
}
