//! Prints the checked tree with all of its grouping.

use cqsl_runtime::tree::*;

fn range(module: &Module, range: &Range) -> String {
    let sign = if range.inclusive { "..=" } else { ".." };
    format!("({} {sign} {})", expression(module, &range.start), expression(module, &range.end))
}

pub fn expression(module: &Module, whole: &Expr) -> String {
    let show = |part: &Expr| expression(module, part);
    let list = |parts: &[Expr]| parts.iter().map(show).collect::<Vec<_>>().join(", ");
    let infix = |a, sign: &str, b| format!("({} {sign} {})", show(a), show(b));
    let name = |id: &VarId| &module.variable(*id).name;
    match &whole.kind {
        ExprKind::Number(value) => value.to_string(),
        ExprKind::Bool(value) => value.to_string(),
        ExprKind::Variable(id) => name(id).clone(),
        ExprKind::Negate(a) => format!("(-{})", show(a)),
        ExprKind::Not(a) => format!("(!{})", show(a)),
        ExprKind::Arithmetic(operator, a, b) => {
            infix(a, ["+", "-", "*", "/", "div", "%", "min", "max", "pow"][*operator as usize], b)
        }
        ExprKind::Compare(operator, a, b) => infix(a, ["==", "!=", "<", "<=", ">", ">="][*operator as usize], b),
        ExprKind::And(a, b) => infix(a, "&&", b),
        ExprKind::Or(a, b) => infix(a, "||", b),
        ExprKind::Member(a, b) => infix(a, "in", b),
        ExprKind::Separate(a, b) => infix(a, "**", b),
        ExprKind::Wand(a, b) => infix(a, "-*", b),
        ExprKind::If(condition, yes, no) => format!("if({}, {}, {})", show(condition), show(yes), show(no)),
        ExprKind::Call(item, arguments) => format!("@{}({})", module.item(*item).name, list(arguments)),
        ExprKind::Range(bounds) => range(module, bounds),
        ExprKind::Set(members) => format!("set({})", list(members)),
        ExprKind::Count(set, bounds) => format!("count({}, {})", show(set), range(module, bounds)),
        ExprKind::Iverson(condition) => format!("[{}]", show(condition)),
        ExprKind::Load(address) => format!("<{}>", show(address)),
        ExprKind::Index(array, index) => format!("{}[{}]", show(array), show(index)),
        ExprKind::Store(array, index, value) => format!("{}[{} := {}]", show(array), show(index), show(value)),
        ExprKind::Zeros => "zeros".into(),
        ExprKind::All(variable, bounds, body) => {
            format!("all({}, {}, {})", name(variable), range(module, bounds), show(body))
        }
        ExprKind::Sum(variable, bounds, body) => {
            format!("sum({}, {}, {})", name(variable), range(module, bounds), show(body))
        }
        ExprKind::Emp => "emp".into(),
        ExprKind::PointsTo(address, values) => {
            let values: Vec<_> = values.iter().map(|value| value.as_ref().map_or("_".into(), show)).collect();
            format!("[{} |-> {}]", show(address), values.join(", "))
        }
        ExprKind::Sup(variable, body) => format!("sup({}, {})", name(variable), show(body)),
        ExprKind::Inf(variable, body) => format!("inf({}, {})", name(variable), show(body)),
        ExprKind::Star(variable, bounds, body) => {
            format!("star({}, {}, {})", name(variable), range(module, bounds), show(body))
        }
        ExprKind::Step(_) => panic!("the front end builds no step"),
    }
}

pub fn optional(module: &Module, clause: &Option<Expr>) -> String {
    clause.as_ref().map_or("-".into(), |clause| expression(module, clause))
}

pub fn names(module: &Module, variables: &[VarId]) -> String {
    variables.iter().map(|id| &*module.variable(*id).name).collect::<Vec<_>>().join(" ")
}

pub fn block(module: &Module, block: &Block) -> String {
    format!("{{{}}}", block.iter().map(|one| statement(module, one)).collect::<Vec<_>>().join("; "))
}

/// Its kind, then its targets, expressions and blocks.
pub fn statement(module: &Module, statement: &Statement) -> String {
    let debug = format!("{:?}", statement.kind);
    let mut parts =
        vec![debug.chars().take_while(char::is_ascii_alphabetic).collect(), names(module, statement.targets())];
    parts.extend(statement.operands().into_iter().map(|operand| expression(module, operand)));
    match &statement.kind {
        StatementKind::Uniform { range, .. } | StatementKind::Any { range, .. } if !range.inclusive => {
            parts.push("exclusive".into())
        }
        StatementKind::For { invariant, .. } | StatementKind::Await { invariant, .. } => {
            parts.push(optional(module, invariant))
        }
        StatementKind::Call(call) => {
            parts.push(format!("@{}", module.item(call.callee).name));
            parts.extend(call.by.iter().map(|by| format!("by {}", use_of(module, by.claim, &by.bindings))));
        }
        StatementKind::While { invariant, decreases, .. } => {
            parts.extend([invariant, decreases].map(|it| optional(module, it)))
        }
        StatementKind::Share { resource: only, .. } | StatementKind::Assert(only) => {
            parts.push(expression(module, only))
        }
        StatementKind::Frame { frame, requires, ensures, .. } => {
            parts.extend([frame, requires, ensures].map(|it| expression(module, it)));
        }
        StatementKind::Threads(threads) => {
            parts.extend(threads.iter().flat_map(|it| [&it.requires, &it.ensures]).map(|it| optional(module, it)));
        }
        _ => {}
    }
    parts.extend(statement.blocks().into_iter().map(|inner| block(module, inner)));
    parts.retain(|part| !part.is_empty());
    parts.join(" ")
}

fn use_of(module: &Module, claim: ItemId, bindings: &[(VarId, Expr)]) -> String {
    let show = |(id, value): &(VarId, Expr)| format!("{}={}", names(module, &[*id]), expression(module, value));
    format!("@{}({})", module.item(claim).name, bindings.iter().map(show).collect::<Vec<_>>().join(", "))
}

pub fn proof(module: &Module, whole: &Proof) -> String {
    let (show, value) = (|part| proof(module, part), |part| expression(module, part));
    match &whole.kind {
        ProofKind::Use(item, arguments) => use_of(module, *item, arguments),
        ProofKind::Missing => "missing".into(),
        ProofKind::Zero => "zero".into(),
        ProofKind::If(condition, a, b) => format!("if({}, {}, {})", value(condition), show(a), show(b)),
        ProofKind::Max(a, b) => format!("max({}, {})", show(a), show(b)),
        ProofKind::Min(a, b) => format!("min({}, {})", show(a), show(b)),
        ProofKind::Convex(weight, a, b) => format!("convex({}, {}, {})", value(weight), show(a), show(b)),
        ProofKind::Superlin(factor, a, b) => format!("superlin({}, {}, {})", value(factor), show(a), show(b)),
        ProofKind::Frame(inner, frame) => format!("frame({}, {})", show(inner), value(frame)),
        ProofKind::Share(inner) => format!("share({})", show(inner)),
    }
}
