//! Random statements and annotations over a few variables and cells. All values stay in 0..=2.

use crate::random::Random;

/// What a block may use.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub variables: &'a [&'a str],
    pub addresses: &'a [&'a str],
    /// The variable that holds a new cell's address. There is none inside `atomic`.
    pub pointer: Option<&'a str>,
    /// Whether there may be loops, `assert` and `frame`, whose annotations are guesses.
    pub annotated: bool,
    /// Whether this is inside `atomic` or `await`, where the scheduler has no say.
    pub tame: bool,
    /// Keeps the indices and the `bool` of one thread apart from another's.
    pub thread: usize,
    /// Whether there may be `break` and `continue`.
    pub in_loop: bool,
    pub may_return: bool,
}

impl<'a> Scope<'a> {
    pub fn of(variables: &'a [&'a str], addresses: &'a [&'a str]) -> Scope<'a> {
        Scope {
            variables,
            addresses,
            pointer: None,
            annotated: false,
            tame: false,
            thread: 0,
            in_loop: false,
            may_return: false,
        }
    }
}

/// Programs that claim nothing. Their variables have the names of their callers'.
const CALLEES: [(&str, &str); 5] = [
    ("swap(", "program swap(s: int, a: int) -> b { atomic { b := <s>; <s> := a; } }"),
    ("bump(", "program bump(a: int, p: prob) -> a { { a := (a + 1 + b) % 3; } [p] { b := 1; } }"),
    ("heads(", "program heads(b: int) -> a { for i in 0..b { { a := a + 1; } [1/2] { skip; } } }"),
    ("early(", "program early(b: int) -> a { for i in 0..2 { if i == b { return; } a := a + 1; } }"),
    ("first(", "program first(b: int) -> a { if !seen { a := b; } seen := true; }"),
];

/// The model, with those of the callees that it names.
pub fn with_callees(source: String) -> String {
    let named = CALLEES.iter().filter(|callee| source.contains(callee.0));
    named.fold(source.clone(), |text, callee| text + "\n" + callee.1)
}

fn value(random: &mut Random, scope: Scope<'_>) -> String {
    let variable = random.pick(scope.variables);
    match random.below(8) {
        0 => variable.to_owned(),
        1 => format!("({variable} + 1) % 3"),
        2 => format!("[{variable} == 0]"),
        3 => cell(random, scope),
        4 if random.one_in(2) => format!("if {} {{ {} }} else {{ 2 }}", test(random, scope), cell(random, scope)),
        _ => random.pick(&["0", "0", "1", "1", "2"]).to_owned(),
    }
}

fn cell(random: &mut Random, scope: Scope<'_>) -> String {
    let address = random.pick(scope.addresses);
    if random.one_in(2) { format!("<{address}>") } else { format!("{address}[0]") }
}

/// A condition of code, which may read cells. `r[9]` is never there.
fn test(random: &mut Random, scope: Scope<'_>) -> String {
    let plain = condition(random, scope.variables);
    match random.below(9) {
        0 | 1 => format!("{} == {}", cell(random, scope), random.below(2)),
        2 => format!("{plain} {} {} != 1", random.pick(&["&&", "||"]), cell(random, scope)),
        3 if random.one_in(2) => format!("{plain} {} r[9] == 0", random.pick(&["&&", "||"])),
        _ => plain,
    }
}

/// Now and then it is empty.
fn range(random: &mut Random, scope: Scope<'_>) -> String {
    match random.below(8) {
        0 => format!("0..={}", value(random, scope)),
        1 => format!("{}..2", value(random, scope)),
        _ => format!("0..={}", 1 + random.below(2)),
    }
}

fn call(random: &mut Random, scope: Scope<'_>) -> String {
    let (address, value) = (random.pick(scope.addresses), value(random, scope));
    match random.below(5) {
        4 => format!("early({value})"),
        0 => format!("swap({address}, {value})"),
        1 => format!("bump({value}, {})", random.pick(&["p", "1/2", "1/3", "2 * p"])),
        2 => format!("heads({})", random.below(3)),
        _ => format!("first({value})"),
    }
}

fn counted(random: &mut Random, scope: Scope<'_>, depth: usize) -> String {
    let (index, variable) = (format!("i{}_{depth}", scope.thread), random.pick(scope.variables));
    let mut head = random.pick(&["0..2", "0..=1", "1..2", "1..1", "2..0"]).to_owned();
    if scope.annotated && random.one_in(2) {
        let range = random.pick(&[&head, "0..k + 2", "1..k", "k..=1"]);
        head = format!("{range} invariant {}", weight(random, &[variable, &index]));
    }
    let (body, copy) = (loop_body(random, scope, depth - 1), format!("{variable} := ({variable} + {index}) % 3;"));
    match random.below(3) {
        0 => format!("for {index} in {head} {{ {body} {copy} }}"),
        1 => format!("for {index} in {head} {{ {body} }} {copy}"),
        _ => format!("for {index} in {head} {{ {body} }}"),
    }
}

/// A jump that is taken now and then, or nothing if none may stand here.
fn jump(random: &mut Random, scope: Scope<'_>) -> String {
    let jumps =
        &["break;", "continue;", "return;"][if scope.in_loop { 0 } else { 2 }..2 + usize::from(scope.may_return)];
    if jumps.is_empty() {
        return String::new();
    }
    match (random.pick(jumps), random.one_in(3)) {
        (jump, true) => format!("{{ {jump} }} [1/3] {{ skip; }}"),
        (jump, false) => format!("if {} {{ {jump} }}", condition(random, scope.variables)),
    }
}

pub fn loop_body(random: &mut Random, scope: Scope<'_>, depth: usize) -> String {
    let scope = Scope { in_loop: true, ..scope };
    let first = if random.one_in(2) { jump(random, scope) } else { String::new() };
    format!("{first} {}", block(random, scope, depth))
}

pub fn condition(random: &mut Random, variables: &[&str]) -> String {
    format!("{} {} {}", random.pick(variables), random.pick(&["==", "!=", "<=", "<="]), random.pick(&["0", "1"]))
}

/// An expectation that does not depend on the heap.
pub fn weight(random: &mut Random, variables: &[&str]) -> String {
    let test = condition(random, variables);
    match random.below(8) {
        0 | 1 => "1".to_owned(),
        2 => "1/2".to_owned(),
        3 => format!("if {test} {{ 1/2 }} else {{ [{}] }}", condition(random, variables)),
        4 => format!("max([{test}], 1/3)"),
        _ => format!("[{test}]"),
    }
}

pub fn block(random: &mut Random, scope: Scope<'_>, depth: usize) -> String {
    (0..=random.below(1 + depth)).map(|_| statement(random, scope, depth) + " ").collect()
}

fn statement(random: &mut Random, scope: Scope<'_>, depth: usize) -> String {
    let (variable, address) = (random.pick(scope.variables), random.pick(scope.addresses));
    let inner = |random: &mut Random| block(random, scope, depth - 1);
    let enclosed = Scope { in_loop: false, may_return: false, ..scope };
    let region = Scope { pointer: None, annotated: false, tame: true, ..enclosed };
    match (random.below(if depth == 0 { 13 } else { 28 }), scope.pointer) {
        (0..=2, _) => format!("{variable} := <{address}>;"),
        (3..=5, _) => format!("<{address}> := {};", value(random, scope)),
        (6, _) => format!("{variable} := uniform({});", range(random, scope)),
        (7, _) if random.one_in(3) => random.pick(&["abort;", "diverge;", "free(r);", "free(s);"]).to_owned(),
        (8, Some(pointer)) => {
            let (stored, freed) =
                (value(random, scope), if random.one_in(4) { String::new() } else { format!("free({pointer});") });
            format!("{pointer} := new({stored}); {variable} := <{pointer}>; {freed}")
        }
        (9, _) if scope.in_loop || scope.may_return => jump(random, scope),
        (10, _) => format!("{variable} := {};", call(random, scope)),
        (11, _) if !scope.tame && random.one_in(2) => format!("{variable} := any({});", range(random, scope)),
        (11, _) => format!("{variable} := uniform({});", range(random, scope)),
        (12, _) => format!("flag{0} := {1}; {variable} := [flag{0}];", scope.thread, test(random, scope)),
        (21..=24, _) => {
            let chance = if random.one_in(8) {
                format!("{variable} * 2/3")
            } else {
                random.pick(&["1/2", "1/3", "p"]).to_owned()
            };
            format!("{{ {} }} [{chance}] {{ {} }}", inner(random), inner(random))
        }
        (14..=16, _) => {
            format!("if {} {{ {} }} else {{ {} }}", test(random, scope), inner(random), inner(random))
        }
        (17, _) => {
            format!("atomic {{ {} }}", block(random, region, depth - 1))
        }
        (18 | 19, _) if scope.annotated => {
            let (test, invariant) = (test(random, scope), weight(random, scope.variables));
            let body = loop_body(random, scope, depth - 1);
            format!("while {test} invariant {invariant} within {} {{ {body} }}", random.pick(&[1, 1, 2, 3]))
        }
        (20, _) if scope.annotated => {
            let [frame, before, after] = [(); 3].map(|()| weight(random, scope.variables));
            match random.below(2) {
                0 => format!("assert {frame};"),
                _ => format!(
                    "frame {frame} requires {before} ensures {after} {{ {} }}",
                    block(random, enclosed, depth - 1)
                ),
            }
        }
        (25, _) if !scope.tame => format!("either {{ {} }} or {{ {} }}", inner(random), inner(random)),
        (26, _) => counted(random, scope, depth),
        (27, _) if !scope.tame => {
            let mut head = test(random, scope);
            if scope.annotated && random.one_in(2) {
                head = format!("{head} invariant {}", weight(random, scope.variables));
            }
            format!("await {head} {{ {} }}", block(random, region, depth - 1))
        }
        _ => format!("{variable} := {};", value(random, scope)),
    }
}
