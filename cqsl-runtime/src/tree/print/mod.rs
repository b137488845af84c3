//! Expressions and statements in the language's own notation.

mod layout;

use crate::tree::{Call, Expr, Instance, LemmaClaim, Module, Range, Statement, StatementKind, Type, VarId, is_unnamed};
use layout::{Level, Piece, layout};

/// The whole expression, with the fewest parentheses. A preexpectation can unfold exponentially: see [`shortened`].
pub fn expression(module: &Module, expression: &Expr) -> String {
    operand(module, expression, Level::Mean)
}

fn operand(module: &Module, expression: &Expr, level: Level) -> String {
    let mut printed = String::new();
    let mut pending = vec![Piece::Operand(expression, level)];
    while let Some(piece) = pending.pop() {
        match piece {
            Piece::Text(text) => printed.push_str(&text),
            Piece::Operand(operand, level) => pending.extend(layout(module, operand, level).into_iter().rev()),
        }
    }
    printed
}

/// At most `max_chars` characters, in time linear in them. The deepest operands give way to `…`.
pub fn shortened(module: &Module, expression: &Expr, max_chars: usize) -> String {
    let Some(mut room) = max_chars.checked_sub(1) else { return String::new() };
    // Each piece, with the positions of the pieces that replace it. Operands are opened breadth first.
    let mut pieces = vec![(Piece::Operand(expression, Level::Mean), None)];
    let mut next = 0;
    while let Some((piece, _)) = pieces.get(next) {
        if let Piece::Operand(operand, level) = *piece {
            let inner = layout(module, operand, level);
            let width: usize = inner.iter().map(|piece| piece.elided().chars().count()).sum();
            if let Some(left) = (room + 1).checked_sub(width.max(1)) {
                room = left;
                pieces[next].1 = Some(pieces.len()..pieces.len() + inner.len());
                pieces.extend(inner.into_iter().map(|piece| (piece, None)));
            } else if next == 0 {
                return inner.iter().flat_map(|piece| piece.elided().chars()).take(room).chain(['…']).collect();
            }
        }
        next += 1;
    }
    let mut printed = String::new();
    let mut pending = vec![0];
    while let Some(index) = pending.pop() {
        match &pieces[index] {
            (_, Some(inner)) => pending.extend(inner.clone().rev()),
            (piece, None) => printed.push_str(piece.elided()),
        }
    }
    printed
}

/// A simple statement whole, without its `;`, or the head of a compound one.
pub fn statement_head(module: &Module, statement: &Statement) -> String {
    let name = |variable: &VarId| module.variable(*variable).name.as_str();
    let show = |operand: &Expr| expression(module, operand);
    let cell = |address: &Expr| format!("<{}>", operand(module, address, Level::Sum));
    let bounds = |range: &Range| {
        let [start, end] = [&range.start, &range.end].map(|bound| operand(module, bound, Level::Wand));
        format!("{start}..{}{end}", if range.inclusive { "=" } else { "" })
    };
    match &statement.kind {
        StatementKind::Skip => "skip".into(),
        StatementKind::Diverge => "diverge".into(),
        StatementKind::Abort => "abort".into(),
        StatementKind::Jump(jump) => jump.word().into(),
        StatementKind::Assign { targets, value } => {
            format!("{} := {}", targets.iter().map(name).collect::<Vec<_>>().join(", "), show(value))
        }
        StatementKind::Uniform { target, range } => format!("{} := uniform({})", name(target), bounds(range)),
        StatementKind::Any { target, range } => format!("{} := any({})", name(target), bounds(range)),
        StatementKind::Either(blocks) => format!("either {}", vec!["{ … }"; blocks.len()].join(" or ")),
        StatementKind::For { index, range, .. } if is_unnamed(name(index)) => format!("for _ in {}", bounds(range)),
        StatementKind::For { index, range, .. } => format!("for {} in {}", name(index), bounds(range)),
        StatementKind::Await { condition, .. } => format!("await {}", show(condition)),
        StatementKind::Call(Call { targets, callee, arguments, .. }) => {
            let arguments = arguments.iter().map(show).collect::<Vec<_>>().join(", ");
            let targets = targets.iter().map(name).collect::<Vec<_>>().join(", ");
            let assigned = if targets.is_empty() { "" } else { " := " };
            format!("{targets}{assigned}{}({arguments})", module.item(*callee).name)
        }
        StatementKind::Read { target, address } => format!("{} := {}", name(target), cell(address)),
        StatementKind::Write { address, value } => format!("{} := {}", cell(address), show(value)),
        StatementKind::New { target, values } => {
            format!("{} := new({})", name(target), values.iter().map(show).collect::<Vec<_>>().join(", "))
        }
        StatementKind::Free { address } => format!("free({})", show(address)),
        StatementKind::Choice { probability, .. } => format!("{{ … }} [{}] {{ … }}", show(probability)),
        StatementKind::If { condition, .. } => format!("if {}", show(condition)),
        StatementKind::While { condition, .. } if condition.span == statement.span => "loop".into(),
        StatementKind::While { condition, .. } => format!("while {}", show(condition)),
        StatementKind::Atomic(_) => "atomic".into(),
        StatementKind::Threads(threads) => vec!["{ … }"; threads.len()].join(" || "),
        StatementKind::Ghost(_) => "ghost".into(),
        StatementKind::Block(_) => "{ … }".into(),
        StatementKind::Share { resource, .. } => format!("share {}", show(resource)),
        StatementKind::Frame { frame, .. } => format!("frame {}", show(frame)),
        StatementKind::Assert(expectation) => format!("assert {}", show(expectation)),
        StatementKind::Use(used) => format!("use {}", instance(module, used)),
    }
}

/// `n: int, p: prob`
pub fn declarations(module: &Module, variables: &[VarId]) -> String {
    let declare = |id: &VarId| {
        let variable = module.variable(*id);
        let ty = match variable.ty {
            Type::Int => "int",
            Type::Real => "real",
            Type::Prob => "prob",
            Type::Bool => "bool",
            Type::Set => "set",
            Type::Array => "array",
        };
        format!("{}: {ty}", variable.name)
    };
    variables.iter().map(declare).collect::<Vec<_>>().join(", ")
}

/// `NAME(args)`
pub fn instance(module: &Module, Instance { lemma, arguments, .. }: &Instance) -> String {
    let arguments: Vec<String> = arguments.iter().map(|argument| expression(module, argument)).collect();
    format!("{}({})", module.item(*lemma).name, arguments.join(", "))
}

/// What stands between the braces of a lemma.
pub fn lemma_claim(module: &Module, claim: &LemmaClaim) -> String {
    match claim {
        LemmaClaim::AtMost(left, right) => format!("{} <= {}", expression(module, left), expression(module, right)),
        LemmaClaim::Holds(condition) => expression(module, condition),
    }
}
