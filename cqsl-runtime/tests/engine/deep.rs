//! The deepest models that the parser accepts, on the 1 MiB of stack that a main thread has on Windows.

use cqsl_runtime::generated::Source;
use cqsl_runtime::{Error, Model, RoundRobin, Untyped, ratio};
use std::thread::Builder;

/// An eighth of the 1 MiB is left to the caller.
const STACK_BYTES: usize = 896 << 10;

/// What is repeated before and after a core, and how often: within a few levels of the parser's limits.
type Nest = (&'static str, &'static str, usize);

const STATEMENTS: &[Nest] = &[
    ("{", "}", 253),
    ("{} || {", "}", 253),
    ("{", "} [1] {}", 253),
    ("atomic {", "}", 253),
    ("if x == 0 {", "}", 253),
    ("while x == 0 invariant 1 {", "}", 253),
    ("frame 1 requires 1 ensures 1 {", "}", 253),
];

/// Each is 1 if `x` is 0.
const EXPRESSIONS: &[(Nest, &str)] = &[
    (("", " + x", 511), "1"),
    (("if x == 1 { x } else ", "", 510), "{ 1 }"),
    (("", " + x", 505), "down(1000)"),
    (("same(x + ", ")", 127), "1"),
];

/// What stands around a nest, the nest, and its core. Each is 1/2 on the empty heap if `x` is 1.
const EXPECTATIONS: &[(&str, Nest, &str)] = &[
    ("@", ("[emp] ** ", "", 509), "1/2"),
    ("@", ("[emp] -* ", "", 509), "1/2"),
    ("@", ("star i in 0..1 {", "}", 126), "1/2"),
    ("@", ("sup v {", "}", 250), "1/2"),
    ("@", ("if x == 0 { [emp] } else ", "", 505), "{ 1/2 }"),
    ("sup v { [v == @] * 1/2 }", ("x + ", "", 505), "1"),
    ("sup v { [@ == 506] * 1/2 }", ("v + ", "", 505), "v"),
    ("sup v { [@] * 1/2 }", ("0 <= v && ", "", 505), "v <= 1"),
    ("inf v { [v |-> 0] -* @ }", ("[v |-> 0] * ", "", 505), "(1/2)"),
    ("(@) -* 1/2", ("[emp] * ", "", 505), "[emp]"),
];

fn nest((before, after, times): Nest, core: &str) -> String {
    format!("{}{core}{}", before.repeat(times), after.repeat(times))
}

/// Parses as the macro does, on another stack. Then `test` gets what generated code holds.
fn on_small_stack(text: &str, test: fn(&Source) -> Result<(), Error>) {
    let encode = || {
        let parsed = cqsl_prover::parse_text(text);
        assert!(parsed.diagnostics.is_empty(), "{text:.80}: {:?}", parsed.diagnostics[0]);
        Source::encode(&parsed.module, Vec::new())
    };
    std::thread::scope(|scope| {
        let encoded = Builder::new().stack_size(16 << 20).spawn_scoped(scope, encode).unwrap().join().unwrap();
        let small = Builder::new().name(format!("{text:.200}")).stack_size(STACK_BYTES);
        small.spawn_scoped(scope, move || test(&Source::new(encoded.leak()))).unwrap().join().unwrap().unwrap();
    });
}

/// The first item is a program that ends with `x == 1`, and that falls short of its `ensures`.
fn use_every_call(source: &Source) -> Result<(), Error> {
    let model: Model<Untyped> = source.model(0, &[]);
    let half = ratio(1, 2);
    assert_eq!(model.bound()?, ratio(0, 1));
    assert!(format!("{model:?} {:?}", model.claim()).contains("ensures"));

    let run = model.run(RoundRobin)?;
    assert_eq!(run.postexpectation()?, Some(half.clone()));
    assert!(format!("{run:?} {:?} {}", model.start(RoundRobin)?, run.trace()).contains("x = 1"));
    assert_eq!(model.simulator().cores(1).simulate(2)?.mean()?, half.clone()..=half.clone());

    let found = model.explore()?;
    assert_eq!(found.wlp()?, half);
    assert!(found.to_string().contains("1/2"));
    let saved = found.worst_run()?.expect("the run is bad").save();
    assert!(model.replay(&saved)?.run().ended());
    assert!(model.run(model.load_scheduler(&found.worst_scheduler().save()?)?)?.ended());

    let mut exported = Vec::new();
    model.explorer().write_dot(&mut exported)?;
    model.explorer().write_drn(&mut exported)?;
    assert!(String::from_utf8_lossy(&exported).contains("final: 1/2"));
    Ok(())
}

fn program(ensures: &str, body: &str) -> String {
    let functions =
        "fn same(n: int) -> int { n } fn down(n: int) -> int decreases n { if n > 0 { down(n - 1) } else { 1 } }";
    format!("program p() requires 0 ensures {ensures} {{ {body} }} {functions}")
}

#[test]
fn the_deepest_expression_in_the_longest_if_in_the_deepest_statement() {
    let (expression, core) = EXPRESSIONS[0];
    let assignment = format!("{{ x := {}; }}", nest(expression, core));
    for &(before, after, times) in STATEMENTS {
        let arms = if before.starts_with("if") { 512 - times } else { 512 };
        let inner = nest(("if x == 1 {} else ", "", arms), &assignment);
        on_small_stack(&program("1/2 * [x == 1]", &nest((before, after, times), &inner)), use_every_call);
    }
}

#[test]
fn the_deepest_expressions() {
    for &(expression, core) in EXPRESSIONS {
        on_small_stack(&program("1/2 * [x == 1]", &format!("x := {};", nest(expression, core))), use_every_call);
    }
    for &(around, inner, core) in EXPECTATIONS {
        on_small_stack(&program(&around.replace('@', &nest(inner, core)), "x := 1;"), use_every_call);
    }
}

#[test]
fn the_deepest_choices_and_reads() {
    for body in [
        nest(("either { x := 1; } or {", "}", 253), "x := 1;"),
        format!("a := new(1); x := {};", nest(("", " + x", 505), "<a>")),
    ] {
        on_small_stack(&program("1/2 * [x == 1]", &body), use_every_call);
    }
}

#[test]
fn the_deepest_proof() {
    let proof = nest(("max(zero, ", ")", 253), &nest(("if false { zero } else ", "", 512), "{ p }"));
    on_small_stack(&format!("{} theorem t on p requires 1/4 by {proof};", program("1", "")), |source| {
        assert_eq!(source.model::<Untyped>(0, &[]).bound_of(&source.theorem(3, &[]))?, ratio(1, 4));
        assert!(source.claim(3).to_string().starts_with("theorem t on p"));
        Ok(())
    });
}
