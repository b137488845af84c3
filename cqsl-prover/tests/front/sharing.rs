//! Ghost code, arrays and families.

use crate::{show, valid};
use cqsl_prover::{Check, Kind, Options, parse_text};
use cqsl_runtime::tree::{ItemId, StatementKind, Type, for_each_statement};

fn body(text: &str) -> String {
    let module = valid(text).module;
    show::block(&module, &module.program(ItemId(0)).unwrap().body)
}

/// The locals, then each family's index and private variables.
fn owners(text: &str) -> Vec<String> {
    let module = valid(text).module;
    let program = module.program(ItemId(0)).unwrap();
    let mut owners = vec![show::names(&module, &program.locals)];
    for_each_statement(&program.body, &mut |statement| {
        let StatementKind::Threads(threads) = &statement.kind else { return };
        for family in threads.iter().filter_map(|thread| thread.family.as_ref()) {
            assert!(family.private.iter().all(|it| module.variable(it.across).ty == Type::Array));
            let private: Vec<_> = family.private.iter().map(|it| it.variable).collect();
            owners.push(format!("{}: {}", module.variable(family.index).name, show::names(&module, &private)));
        }
    });
    owners
}

#[test]
fn ghost_code_assigns_stores_and_tests() {
    assert_eq!(
        body("program p() for (m: int) ensures 1 { ghost g, h := m; ghost if g > 0 { A[g] := A[h]; } }"),
        "{Ghost {Assign g h m}; Ghost {If (g > 0) {Assign A A[g := A[h]]} {}}}"
    );
}

#[test]
fn a_ghost_variable_has_the_type_of_what_it_is_given() {
    let text = "program p() for (L: array, T: set) ensures 1 {
        ghost { u := s - s; s := s + set(1); r := 0..2; t := T; A := L; B[0] := 1; C := B; n := n + 1; }
        ghost b := all j in 0..2 { j in u };
    }";
    let module = valid(text).module;
    let of_type = |ty| module.variables.iter().filter(|it| it.ty == ty).map(|it| &*it.name).collect::<String>();
    assert_eq!([Type::Set, Type::Array, Type::Bool, Type::Int].map(of_type), ["Tusrt", "LABC", "b", "nj"]);
    assert!(module.program(ItemId(0)).unwrap().locals.is_empty());
}

#[test]
fn the_new_words_are_still_names() {
    valid(
        "program ghost(all: int, sum: int, array: set) ensures [all in array] {
            ghost := all; ghost, x := sum; ghost[0] := all[sum];
            if all in array { skip; }
            for i in all..sum invariant [sum > 0] { if x < all { ghost(1, 2, array); } }
        }
        program q(sum: prob) ensures 1 { skip; }
        theorem t on q ensures sum by q;",
    );
}

#[test]
fn the_innermost_family_that_fits_owns_a_variable() {
    let text = "program p(n: int) -> r ensures 1 {
        shared := 0; ghost before := 0;
        thread i in 0..2 {
            shared, n, r, outer := i;
            ghost { before := 1; stage := 1; marks[i] := 1; }
            thread j in 0..outer { inner := j > i; between := j; }
            for k in 0..between { skip; }
        } || thread i in 0..3 { other := i; }
    }";
    assert_eq!(owners(text), ["shared r", "i: outer between k stage", "i: other", "j: inner"]);
}

#[test]
fn all_and_sum_read_the_entry_of_a_member() {
    let text = "program p(n: int) ensures 1 {
        share [all i { done || all k { x != y + k } } && sum i { x + i } > 0] {
            thread i in 0..n { done := true; x := 1; } || thread k in 1..=n { y := 1; }
        }
    }";
    let invariant = "[(all(i, (0 .. n), ((done[i] == 1) || all(k, (1 ..= n), (x[i] != (y[k] + k))))) \
                     && (sum(i, (0 .. n), (x[i] + i)) > 0))]";
    assert!(body(text).starts_with(&format!("{{Share {invariant} ")), "{}", body(text));
}

#[test]
fn a_program_runs_without_its_faulty_ghost_code() {
    let mut parsed = parse_text("program p() ensures 1 { ghost g := unknown; thread i in 0..2 { x := i; } }");
    assert_eq!(parsed.drop_proof(ItemId(0)), Some(true));
    let program = parsed.module.program(ItemId(0)).unwrap();
    assert_eq!(show::block(&parsed.module, &program.body), "{Threads - - {Assign x i}}");
    for (post, message) in [("g", "exists only in the program's body"), ("x", "has its own `x`")] {
        let errors = parsed.parse_expectation(ItemId(0), post).unwrap_err();
        assert!(errors[0].message.contains(message), "{errors:?}");
    }
}

#[test]
fn threads_that_share_a_variable_of_their_own_get_one_warning() {
    let warnings = |text: &str| {
        let parsed = valid(text);
        let found = parsed.check(&Options::default()).diagnostics;
        assert!(found.iter().all(|it| it.kind == Kind::Warning && it.message.contains("the same `x`")), "{found:?}");
        assert_eq!(cqsl_prover::warnings_for_run(&parsed.module, ItemId(0)).len(), found.len());
        found.len()
    };
    for pasted in [
        "program p() { { x := 1; } || { x := 2; } || { x := 3; } }",
        "program p() { thread i in 0..2 { x := 1; } || thread i in 0..2 { x := 2; } }",
        "program p() { q(); q(); } program q() { { skip; } || { { x := 1; } || { x := 2; } } }",
    ] {
        assert_eq!(warnings(pasted), 1, "{pasted}");
    }
    for meant in [
        "program p() { x := 0; { x := 1; } || { x := 2; } }",
        "program p() { { x := 1; } || { x := 2; } || { y := x; } }",
        "program p(x: int) { { x := 1; } || { x := 2; } }",
        "program p() -> x { { x := 1; } || { x := 2; } }",
        "program p() { thread i in 0..2 { x := i; } }",
    ] {
        assert_eq!(warnings(meant), 0, "{meant}");
    }
}
