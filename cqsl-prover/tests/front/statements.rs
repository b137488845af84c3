//! Cells in expressions, the types of locals, ranges, `either`, `for` and `await`.

use crate::{marked, show, valid};
use cqsl_runtime::tree::{ExprKind, ItemId, StatementKind, Type, Walk};

#[track_caller]
fn reads_as(cases: &[(&str, &str)]) {
    for (text, tree) in cases {
        let module = valid(&format!("program p(a: int, b: int, n: int) ensures 1 {{ {text} }}")).module;
        assert_eq!(show::block(&module, &module.program(ItemId(0)).unwrap().body), format!("{{{tree}}}"), "{text}");
    }
}

#[test]
fn cells_in_expressions() {
    reads_as(&[
        ("x := <a>; x := a[b];", "Read x a; Read x (a + b)"),
        ("x, y := <a>;", "Assign x y <a>"),
        ("x := <a> == 0; x := <a>==0;", "Assign x (<a> == 0); Assign x (<a> == 0)"),
        ("x := <a>+<b>-<n>*<a>;", "Assign x ((<a> + <b>) - (<n> * <a>))"),
        ("x := n < <a>; x := n<<a>;", "Assign x (n < <a>); Assign x (n < <a>)"),
        ("x := <a> > <b>; x := <a>><b>;", "Assign x (<a> > <b>); Assign x (<a> > <b>)"),
        ("x := <a>>0; x := <a>>=0;", "Assign x (<a> > 0); Assign x (<a> >= 0)"),
        ("x := <<a>>; x := <<a>> + 1; <<a>>:=<<b>+1>;", "Read x <a>; Assign x (<<a>> + 1); Write <a> <(<b> + 1)>"),
        ("a[b] := -a[b - 1];", "Write (a + b) (-<(a + (b - 1))>)"),
        ("a[1][2] := <a>[3]; (a + b)[n] := 0;", "Write (<(a + 1)> + 2) <(<a> + 3)>; Write ((a + b) + n) 0"),
        ("x := a[[b > 0]] + b[<a>];", "Assign x (<(a + [(b > 0)])> + <(b + <a>)>)"),
        ("while a[b] > 0 invariant [n > 0] {}", "While (<(a + b)> > 0) [(n > 0)] - {}"),
        ("{ x := a; } [a[0] / <b>] { free(<a>); }", "Choice (<(a + 0)> / <b>) {Assign x a} {Free <a>}"),
        ("if a < b {} <a> := 1;", "If (a < b) {} {}; Write a 1"),
    ]);
}

#[test]
fn only_code_reads_a_cell() {
    marked(
        "fn f(a: int) -> int { <a> } //~ only a statement can read a cell ~ argument
        program lacks_a_sign(p: prob) requires p [p > 0] {} //~ expected `{`, found `[` ~ write `*`
        program p(a: int)
            where a[0] > 0 //~ only a statement can read a cell
            ensures [<a> == 0] //~ only a statement can read a cell ~ `sup v
        {
            assert [a[1] == 0]; //~ only a statement can read a cell
            while true invariant 1 decreases <a> {} //~ only a statement can read a cell
            x := a << 2; //~ `<<` is no operator ~ pow(2, n)
            x := <a> >> 2; //~ `>>` is no operator
            x := a[1 / 2]; //~ an address must be an `int`, but it is a `real`
            a[0]++; //~ this operator does not assign ~ x += 1;
        }",
    );
}

#[test]
fn a_local_has_the_type_of_what_is_assigned_to_it() {
    let module = valid(
        "program p(s: bool, n: int) -> own {
            late := copy; copy := if n > 0 { test } else { late }; test := n > 0;
            from_parameter := s; s := !s; from_fn := even(n); from_constant := YES;
            count, flag := pair(); again := p(s, n); own := false;
            number := [test]; same := same; read := <n>;
        }
        program pair() -> (k, b) { k := 1; b := k in 0..2; }
        fn even(n: int) -> bool { n % 2 == 0 }
        const YES: bool = true;",
    )
    .module;
    let locals = module.program(ItemId(0)).unwrap().locals.iter().copied();
    let (bools, ints): (Vec<_>, Vec<_>) = locals.partition(|id| module.variable(*id).ty == Type::Bool);
    assert_eq!(show::names(&module, &bools), "late copy test from_parameter from_fn from_constant flag again own");
    assert_eq!(show::names(&module, &ints), "count number same read");
}

#[test]
fn a_variable_has_one_type() {
    marked(
        "program p(s: bool) where s { //~ `where` cannot name `s`, which the program writes
            x := 0;
            x := true; //~ the value of `x` must be an `int`, but it is a `bool` ~ `[b]`
            s := 1; //~ the value of `s` must be a `bool`, but it is an `int`
            s := <x>; //~ `s` is a `bool`, but is given an `int` here
            s := new(0); //~ `s` is a `bool`, but is given an `int` here
            s := uniform(0..2); //~ `s` is a `bool`, but is given an `int` here
            s := any(0..2); //~ `s` is a `bool`, but is given an `int` here
            for s in 0..2 {} //~ `s` is a `bool`, but is given an `int` here
            s, x := true; //~ `x` is an `int`, but is given a `bool` here
        }",
    );
}

#[test]
fn a_power_is_an_int_only_where_one_is_needed() {
    let module = valid(
        "program p(n: int) {
            x := -pow(pow(2, n), 2) + 3 * min(pow(2, n), if n > 0 { pow(3, n) } else { 0 });
            x := <pow(2, n)> % pow(2, n);
            {} [1 / pow(2, n)] {}
            if pow(2, n) > 1 {}
        }",
    )
    .module;
    let powers = module.program(ItemId(0)).unwrap().body.iter().map(|statement| {
        let parts = Walk::new(statement.operands());
        let is_power =
            |kind: &ExprKind| matches!(kind, ExprKind::Arithmetic(cqsl_runtime::tree::Arithmetic::Power, ..));
        parts.filter(|part| is_power(&part.kind)).map(|part| part.ty).collect::<Vec<_>>()
    });
    assert_eq!(powers.collect::<Vec<_>>(), [&[Type::Int; 4][..], &[Type::Int; 2], &[Type::Real], &[Type::Real]]);
    marked(
        "program p(q: prob) {
            x := pow(q, 2); //~ the value of `x` must be an `int`, but it is a `real`
            x := pow(2.0, 2); //~ the value of `x` must be an `int`, but it is a `real`
            x := pow(2, 2) / 2; //~ the value of `x` must be an `int`, but it is a `real`
            x := pow(2, 2) + q; //~ the value of `x` must be an `int`, but it is a `real`
        }",
    );
}

#[test]
fn constant_bounds_become_literals() {
    for (range, bounds) in [
        ("1..2 * 3", Some((1, 5))),
        ("1..1", Some((1, 0))),
        ("pow(-2, 3)..=pow(2, 4)", Some((-8, 16))),
        ("pow(-1, 99999999999)..=pow(0, -1) + pow(0, 3) + pow(-1, 2)", Some((-1, 2))),
        ("0..n", None),
    ] {
        let module = valid(&format!("program p(n: int) {{ x := uniform({range}); }}")).module;
        let StatementKind::Uniform { range, .. } = &module.program(ItemId(0)).unwrap().body[0].kind else { panic!() };
        assert_eq!(range.literals(), bounds.map(|(first, last)| (first.into(), last.into())));
    }
    marked("program p() { x := uniform(0..pow(2, 4000000000)); } //~ this bound has more than 32768 bits");
}

#[test]
fn choices_loops_and_waiting() {
    reads_as(&[
        ("x := uniform(a..<b>); x := any(a..=b);", "Uniform x a <b> exclusive; Any x a b"),
        ("either { skip; } or {} or { abort; };", "Either {Skip} {} {Abort}"),
        ("for i in a..n + 1 invariant [i > 0] { skip; }", "For i a (n + 1) [(i > 0)] {Skip}"),
        ("for i in 0..3 {} for i in 0..=n {}", "For i 0 2 - {}; For i 0 n - {}"),
        ("await <a> == 0 { <a> := 1; } await a > 0;", "Await (<a> == 0) - {Write a 1}; Await (a > 0) - {}"),
        ("await (a > 0); await (a > 0) && true invariant 1;", "Await (a > 0) - {}; Await ((a > 0) && true) 1 {}"),
        ("await [a > 0] == 1; await !true;", "Await ([(a > 0)] == 1) - {}; Await (!true) - {}"),
    ]);
}

#[test]
fn a_name_wins_over_a_new_word() {
    reads_as(&[
        ("await, either := 1; await[0] := either;", "Assign await either 1; Write (await + 0) either"),
        ("either {} or {} or := 1; any := or; by := any;", "Either {} {}; Assign or 1; Assign any or; Assign by any"),
        ("either := true; if either {}", "Assign either true; If either {} {}"),
    ]);
    let body = |text: &str| {
        let module = valid(text).module;
        show::block(&module, &module.program(ItemId(0)).unwrap().body)
    };
    assert_eq!(body("program p() { x := any(0..2); } fn any(s: set) -> int { 1 }"), "{Assign x @any((0 .. 2))}");
    assert_eq!(body("program p() { await(true); } program await(b: bool) {}"), "{Call true @await}");
    assert_eq!(
        body("program any(n: int) -> x { x := any(0..n); x := any(n); }"),
        "{Any x 0 n exclusive; Call x n @any}"
    );
}

#[test]
fn slips() {
    marked(
        "program p(n: int) {
            either { skip; } //~ `either` needs a second block ~ or { … }
            for 1 in 0..n {} //~ expected a variable after `for`, found `1` ~ a name for the index
            for i = 0..n {} //~ expected `in`, found `=` ~ for i in a..b
            for i in n {} //~ `for` needs a range here
            for i in 0..n decreases n {} //~ a `for` loop takes no `decreases`
            for i in 0..n invariant 1 {} //~ nothing would check this `invariant`: `p` claims nothing
            await true invariant 1; //~ nothing would check this `invariant`: `p` claims nothing
            await n; //~ a condition must be a `bool`, but it is an `int`
            x, y := any(0..n); //~ `any` writes one variable, from one range
            x := 1 + any(0..n); //~ `any` cannot be part of an expression ~ statement of its own
            const N: int = 1; //~ a constant is an item ~ outside the program
            loop n > 0 {} //~ expected `invariant` or `{`, found `n` ~ while b
            return x; //~ `return` takes no value ~ -> r
        }",
    );
}

#[test]
fn nothing_else_moves_the_index_or_the_bounds_of_a_for() {
    marked(
        "program one() -> r { r := 1; }
        program p(a: int, n: int) {
            for i in 0..i + 1 {} //~ the bounds of a `for` cannot name its index `i`
            for i in a[0]..n {} //~ the bounds of a `for` cannot read a cell ~ before the loop
            for i in 0..n { if true { i := 0; } } //~ `i` is the index of a `for`, so its body cannot write it
            for i in 0..n { for i in 0..2 {} } //~ `i` is the index of a `for`, so its body cannot write it
            for i in a..9 { atomic { a := one(); } } //~ `a` is in the bounds of a `for`, so its body cannot write it
            for i in 0..n { {} || { n := 0; } } //~ `n` is in the bounds of a `for`, so its body cannot write it
            { for i in 0..n {} }
            || { i := 0; } //~ `i` is the index of a `for`, so a thread beside it cannot write it
            { n := 0; } //~ `n` is in the bounds of a `for`, so a thread beside it cannot write it
            || { n := 1; {} || { for i in 0..n {} } }
        }",
    );
    valid(
        "program p(n: int) {
            n := 2; for i in 0..n { for j in 0..i {} } i, n := 0;
            { n := 1; for i in 0..n {} i := 0; } || { x := i + n; }
            { atomic { for i in 0..n {} } } || { n := 0; }
        }",
    );
}

#[test]
fn one_step_is_tame() {
    marked(
        "program p() {
            atomic { either {} or {} } //~ an atomic region must be tame, so it cannot let the scheduler pick a block
            atomic { x := any(0..2); } //~ an atomic region must be tame, so it cannot let the scheduler pick a value
            atomic { await true; } //~ an atomic region must be tame, so it cannot wait
            await true { x := new(0); } //~ the body of an `await` must be tame, so it cannot allocate
            await true { await (true); } //~ the body of an `await` must be tame, so it cannot wait
            await true { atomic { x := uniform(0..2); } }
        }",
    );
}
