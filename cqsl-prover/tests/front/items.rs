use crate::{show, valid};
use cqsl_prover::HeaderKind;
use cqsl_runtime::tree::{ItemId, ItemKind, Type};

#[test]
fn every_statement() {
    for (text, tree) in [
        ("skip; diverge; abort;", "Skip; Diverge; Abort"),
        ("x, y := a + 1;", "Assign x y (a + 1)"),
        ("x := uniform(-1..=2 * 3); x := uniform(0..1);", "Uniform x -1 6; Uniform x 0 0"),
        ("x := uniform(div(-7, 2)..=max(-7 % 4, div(5, 0), 0 % 0));", "Uniform x -4 1"),
        ("x:=<a>;<a+1>:=-x;", "Read x a; Write (a + 1) (-x)"),
        ("x := new(1, a); free(x);", "New x 1 a; Free x"),
        ("{ skip; } [0.5] { abort; };", "Choice 1/2 {Skip} {Abort}"),
        ("if a > 0 { skip; } <a> := 1;", "If (a > 0) {Skip} {}; Write a 1"),
        ("if true {} else if false { skip; } else { abort; }", "If true {} {If false {Skip} {Abort}}"),
        ("while a > 0 invariant [v > 0] decreases a + v { skip; }", "While (a > 0) [(v > 0)] (a + v) {Skip}"),
        ("atomic { atomic { skip; } } x := new(0);", "Atomic {Atomic {Skip}}; New x 0"),
        ("{} || thread ensures 1 { skip; } || thread requires 0 {}", "Threads - - - 1 0 - {} {Skip} {}"),
        ("{ {} [1] {} } || {}", "Threads - - - - {Choice 1 {} {}} {}"),
        ("{ skip; } {};", "Block {Skip}; Block {}"),
        ("share [a |-> _] { assert [v == 1]; }", "Share [a |-> _] {Assert [(v == 1)]}"),
        ("frame [emp] requires 0 ensures 1 { skip; }", "Frame emp 0 1 {Skip}"),
        ("/// A remark.\n skip; /** Another. */", "Skip"),
    ] {
        let module = valid(&format!("program p(a: int) for (v: int) ensures 1 {{ {text} }}")).module;
        assert_eq!(show::block(&module, &module.program(ItemId(0)).unwrap().body), format!("{{{tree}}}"));
    }
}

#[test]
fn only_the_words_of_the_language_are_reserved() {
    let names = "type ref loop let match self count min max set left result new uniform zero on by in int pub div pow";
    let body: String = names.split(' ').map(|name| format!("{name} := {name} + 1;")).collect();
    let module = valid(&format!("program p() {{ {body} r#type := 1; }}")).module;
    assert_eq!(show::names(&module, &module.program(ItemId(0)).unwrap().locals), names);
}

#[test]
fn the_clauses_of_a_program() {
    let module = valid(
        "program p(k: int, q: prob) for (J: set) where 0 in J resource [emp] requires q ensures [y == k]
         { z := y; { y, k := 1; } z := 2; }",
    )
    .module;
    let program = module.program(ItemId(0)).unwrap();
    let claim = &program.claim;
    assert_eq!(
        [&program.parameters, &program.locals, &claim.logical].map(|it| show::names(&module, it)),
        ["k q", "z y", "J"]
    );
    assert_eq!(module.variable(program.parameters[1]).ty, Type::Prob);
    let clauses = [&claim.condition, &claim.resource, &claim.requires, &claim.ensures];
    assert_eq!(clauses.map(|it| show::optional(&module, it)), ["(0 in J)", "emp", "q", "[(y == k)]"]);
}

#[test]
fn a_program_without_a_claim_may_have_a_condition_and_bare_loops() {
    let module = valid("program p(k: int) where k > 0 { while true { thread { x := 1; } || { x := 2; } } }").module;
    assert!(!module.program(ItemId(0)).unwrap().has_claim());
}

#[test]
fn items_come_in_any_order_and_may_use_themselves() {
    let module = valid(
        "pred stack(top: int) { sup x { [top |-> x] ** list(x) } }
         pred list(x: int) { if x == 0 { [emp] } else { sup y { [x |-> y] ** list(y) } } }
         fn sum(n: int) -> int ensures result >= same(0) decreases n { if n <= 0 { 0 } else { n + sum(n - 1) } }
         fn same(result: int) -> int { result }
         lemma bound(sum: int) where sum > 0 { [sum(sum) > 0] * list(sum) <= 1 }",
    )
    .module;
    assert_eq!([0, 1].map(|id| module.predicate(ItemId(id)).unwrap().recursive), [false, true]);
    assert_eq!([2, 3].map(|id| module.function(ItemId(id)).unwrap().recursive), [true, false]);
    let sum = module.function(ItemId(2)).unwrap();
    assert_eq!(sum.ensures.as_ref().unwrap().free, [sum.result]);
    let ItemKind::Lemma(lemma) = &module.items[4].kind else { panic!() };
    assert_eq!(show::expression(&module, &lemma.claim.sides().0), "([(@sum(sum) > 0)] * @list(sum))");
    assert!(lemma.claim.sides().0.spatial);
}

#[test]
fn an_item_hides_a_built_in_function() {
    let module = valid("fn f() -> int { count(1) + max(1, 2) } fn count(n: int) -> int { n } program max() {}").module;
    assert_eq!(show::expression(&module, &module.function(ItemId(0)).unwrap().body), "(@count(1) + (1 max 2))");
}

#[test]
fn every_proof() {
    for (text, tree) in [
        ("p(w = 0..n, v = k)", "@p(v=k, w=(0 .. n))"),
        ("max(other, min(zero, other()))", "max(@other(), min(zero, @other()))"),
        ("max(max(m = 1), zero,)", "max(@max(m=1), zero)"),
        (
            "if n < 0 { zero } else if n == 0 { other } else { t(n = n - 1) }",
            "if((n < 0), zero, if((n == 0), @other(), @t(n=(n - 1))))",
        ),
        ("convex(0.5, other, superlin(2, zero, other))", "convex(1/2, @other(), superlin(2, zero, @other()))"),
        ("frame(share(other), [k |-> _])", "frame(share(@other()), [k |-> _])"),
    ] {
        let module = valid(&format!(
            "#[assume(fair_termination)] theorem t on p for (n: int) ensures [x == k] decreases n by {text};
             program p(k: int) for (v: int, w: set) ensures 1 {{ x := 1; }}
             theorem other on p by zero; theorem max on p for (m: int) by zero;"
        ))
        .module;
        let ItemKind::Theorem(theorem) = &module.items[0].kind else { panic!() };
        assert_eq!(show::proof(&module, &theorem.proof), tree);
        let program = module.program(theorem.program).unwrap();
        assert_eq!(theorem.claim.ensures.as_ref().unwrap().free, [program.parameters[0], program.locals[0]]);
        assert!(theorem.fair_termination.is_some());
    }
}

#[test]
fn a_program_may_be_named_zero() {
    let module =
        valid("program zero() ensures 1 {} program p() {} theorem a on zero by zero; theorem b on p by zero;").module;
    let proofs = [2, 3].map(|id| match &module.items[id].kind {
        ItemKind::Theorem(theorem) => show::proof(&module, &theorem.proof),
        _ => panic!(),
    });
    assert_eq!(proofs, ["@zero()", "zero"]);
}

#[test]
fn headers_are_kept_for_broken_items_too() {
    let parsed = cqsl_prover::parse_text(
        "//! Of the file.\n/// One.\n/// Two.\npub(crate) program p(oops) {}\n/** Three. */ pub fn r#type() -> int { 1 } pred q() { 1 }",
    );
    let headers: Vec<_> = parsed
        .headers
        .iter()
        .map(|it| (it.docs.join("|"), it.visibility.to_string().replace(' ', ""), it.name.to_string(), it.kind))
        .collect();
    let expected = [
        (" One.| Two.", "pub(crate)", "p", HeaderKind::Program),
        (" Three. ", "pub", "r#type", HeaderKind::Function),
        ("", "", "q", HeaderKind::Predicate),
    ];
    assert_eq!(
        headers,
        expected.map(|(docs, visibility, name, kind)| (docs.into(), visibility.into(), name.into(), kind))
    );
    assert_eq!(crate::broken(&parsed), ["p"]);
}
