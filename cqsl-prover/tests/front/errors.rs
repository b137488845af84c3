//! Each error, with its message and its line.

use crate::marked;

#[test]
fn syntax_of_items() {
    marked(
        r#"
        progam a() {} //~ expected `use`, `const`, `fn`, `pred`, `lemma`, `program` or `theorem`, found `progam`
        fn while() -> int { 1 } //~ expected a name after `fn`, found the reserved word `while` ~ another name
        fn b() { 1 } //~ expected `->`, found `{` ~ states its type
        fn c() -> set { 0..1 } //~ expected `int`, `real`, `prob` or `bool`, found `set`
        fn d(x) -> int { 1 } //~ expected `:`, found `)` ~ `x: int`
        fn e(x: i64) -> int { 1 } //~ expected a type, found `i64` ~ `int`
        fn f(x: int y: int) -> int { 1 } //~ expected `,` or `)`, found `y`
        fn g() -> int { 1; } //~ expected `}`, found `;`
        pred h { 1 } //~ expected parameters in `(…)`, found `{`
        pred i() ensures 1 { 1 } //~ a `pred` takes no `ensures`
        lemma j() { [emp] >= 0 } //~ this side of the comparison cannot be spatial ~ the form `X <= Y`
        lemma k() { 0 <= 1 } by skip; //~ expected `{`, found the reserved word `skip`
        program l() ensures 1 requires 1 {} //~ `requires` must come before `ensures` ~ in this order
        program m() ensures 1 ensures 1 {} //~ a program takes only one `ensures` ~ join
        program n() invariant 1 {} //~ a program takes no `invariant`
        #[inline] program o() {} //~ unknown attribute
        #[assume(termination)] theorem q on o by zero; //~ unknown attribute ~ fair_termination
        #[assume(fair_termination)] program r() {} //~ only a theorem can assume `fair_termination`
        pub(all) program s() {} //~ this is no visibility
        theorem t by zero; //~ expected `on`, found `by`
        theorem u on o ensures 1 zero; //~ expected `by` or `;`, found `zero`
        theorem v on o by zero //~ expected `;` after the proof, found the reserved word `theorem`
        theorem w on o by max(zero); //~ expected `,`, found `)` ~ max(P, Q)
        theorem x on o by min(zero, zero, zero); //~ expected `)`, found `zero` ~ min(P, Q)
        theorem y on o by o(1); //~ expected the name of a logical variable, found `1` ~ by name
        theorem z on o by if true { zero }; //~ an `if` in a proof needs an `else`
        theorem aa on o by 1; //~ expected a proof, found `1`
        program bb() //~ expected `{`, found the end of the input"#,
    );
}

#[test]
fn syntax_of_statements() {
    marked(
        r#"program p(a: int) ensures 1 {
            x = 1; //~ `=` does not assign ~ `x := e;`
            x /= 2; //~ there is no `/=`, since `/` gives a fraction ~ div(x, e)
            let y = 1; //~ a local needs no declaration ~ `x := e;`
            x := 1 //~ expected `;` after this statement, found `x`
            x := 1 2; //~ expected `;` after this statement, found `2`
            free := 1; //~ expected a variable, found the reserved word `free`
            free a; //~ expected `(` after `free`, found `a`
            x, y := 1, 2; //~ expected `;`, found `,` ~ same one value
            x, y := new(0); //~ `new` writes only one variable
            x := <a; //~ expected `>` after the address, found `;`
            3 := x; //~ expected a statement, found `3`
            if a = 1 { skip; } //~ `=` does not compare ~ `==`
            {} [1] {} || {} //~ `[e]` and `||` do not mix without braces
            {} || {} [1] {} //~ `[e]` and `||` do not mix without braces
            {} [1] {} [1] {} //~ a choice has exactly two blocks
            atomic {} || {} //~ `||` can only follow a plain block
            thread { skip; } //~ a `thread` needs another one beside it
            {} || skip; //~ expected `{` or `thread` after `||`, found the reserved word `skip`
            frame 1 requires 1 {} //~ `frame` needs both `requires` and `ensures`
            while true requires 1 {} //~ a loop takes no `requires`
            skip //~ expected `;` after this statement, found `}`
        }"#,
    );
}

#[test]
fn syntax_of_expressions() {
    marked(
        r#"program p(a: int) ensures 1 {
            assert 1u8; //~ a number takes no suffix, but this one has `u8`
            assert 0.5f64; //~ a number takes no suffix, but this one has `f64`
            assert 2a; //~ a number takes no suffix, but this one has `a` ~ `*`
            assert "one"; //~ expected an expression, found `"one"` ~ only literals
            assert emp; //~ expected an expression, found the reserved word `emp` ~ `[emp]`
            assert [a == _]; //~ expected an expression, found `_`
            assert [a -> 1]; //~ expected `|->` or `]`, found `->`
            assert [a |->]; //~ expected the value of the cell, found `]`
            assert 1 +; //~ expected an expression, found `;`
            assert if true { 1 }; //~ an `if` in an expression needs an `else`
            assert sup v, w { 1 }; //~ expected `{`, found `,` ~ one variable
            assert star i { 1 }; //~ expected `in`, found `{`
        }"#,
    );
}

#[test]
fn characters_that_are_no_tokens() {
    marked("pred a() {\n [emp] ⋆ [emp] } //~ the character `⋆` cannot stand here ~ `**`");
    marked("pred a() {\n [1 ↦ 2] } //~ the character `↦` cannot stand here ~ `|->`");
    marked("\n\nlemma a() { 0 ≤ 1 } //~ the character `≤` cannot stand here ~ `<=`");
    marked("pred a() { [emp] −⋆ 1 } //~ the character `−` cannot stand here ~ `-*`");
    marked("pred a() { [emp] -∗ 1 } //~ the character `∗` cannot stand here ~ `-*`");
    marked("pred a() { [1 ≥ 0] } //~ the character `≥` cannot stand here ~ `>=`");
    marked("pred a() { [1 ≠ 0] } //~ the character `≠` cannot stand here ~ `!=`");
    marked("pred a() { 1 · 1 } //~ the character `·` cannot stand here ~ `*`");
    marked("pred a() { 1·1 } //~ the character `·` cannot stand here ~ `*`");
    marked("pred a() { “1” } //~ the curly quote `“` cannot stand here");
    marked("pred a() { \u{200b}1 } //~ the invisible character U+200B cannot stand here ~ delete");
    crate::valid("pred\u{a0}a() {\u{a0}1 }");
    marked("\npred a() { //~ this `{` is never closed\n 1");
    marked("pred a() {\n [emp } //~ this `}` matches no opening bracket");
    marked("\n/* a //~ this comment is never closed");
}

#[test]
fn names() {
    marked(
        "fn twice() -> int { 1 }
        pred twice() { 1 } //~ two items are named `twice`
        fn a(x: int, x: bool) -> int { x } //~ two variables are named `x`
        program b(x: int) for (x: int) requires [x > 0] { x := 1; } //~ two variables are named `x`
        fn weight(length: int) -> int { lenght } //~ unknown variable `lenght` ~ did you mean `length`?
        fn c() -> int { wieght(1) } //~ unknown `fn` or `pred` `wieght` ~ did you mean `weight`?
        fn d() -> int { weight } //~ unknown variable `weight` ~ call it
        fn e() -> int { result } //~ unknown variable `result` ~ only its `ensures`
        fn f() -> int { main() } //~ `main` is a program, so it cannot be called
        fn g() -> int { weight(1, 2) } //~ `weight` takes 1 argument, but is given 2
        fn h() -> real { pow(1) } //~ `pow` takes 2 arguments, but is given 1
        fn i() -> int { min() } //~ `min` needs operands
        pred j() { sup v { 1 } * v } //~ unknown variable `v`
        program main() for (v: int) ensures 1 { x := 1; }
        theorem k on mian by zero; //~ unknown program `mian` ~ did you mean `main`?
        theorem l on weight by zero; //~ `weight` is a `fn`, not a program
        theorem m on m by zero; //~ `m` is a theorem, not a program
        theorem n on main for (x: int) by zero; //~ two variables are named `x`
        theorem o on main ensures [v == 0] by zero; //~ unknown variable `v`",
    );
}

#[test]
fn recursion() {
    marked(
        "fn even(n: int) -> bool decreases n { odd(n - 1) }
        fn odd(n: int) -> bool decreases n { even(n - 1) } //~ these items use each other: `even` → `odd` → `even`
        fn a(n: int) -> int { a(n - 1) } //~ `a` uses itself, so it needs `decreases`
        fn b(n: int) -> int ensures b(n) > 0 decreases n { 1 } //~ only the body of `b` may call it
        fn c(n: int) -> int decreases c(n) { 1 } //~ only the body of `c` may call it
        fn d(n: real) -> int decreases n { d(n) } //~ the measure after `decreases` must be an `int`, but it is a `real`
        program p() ensures 1 {}
        theorem e on p by e; //~ `e` uses itself, so it needs `decreases`
        theorem f on p by g;
        theorem g on p by max(p, f); //~ these items use each other: `f` → `g` → `f`",
    );
}

#[test]
fn types() {
    marked(
        "fn f(q: prob) -> int { q } //~ the body of this `fn` must be an `int`, but it is a `real`
        fn g() -> int ensures 1 { 1 } //~ the `ensures` of a function must be a `bool`, but it is an `int`
        program p(a: int, q: prob, s: bool, J: set) ensures 1 {
            x := a / 2; //~ the value of `x` must be an `int`, but it is a `real` ~ div(a, b)
            q := 0.5; //~ `q` is a `prob`, so it cannot be written
            x, x := 1; //~ this assignment names `x` twice
            x := <q>; //~ an address must be an `int`, but it is a `real`
            <a> := s; //~ the value of a cell must be an `int`, but it is a `bool`
            x := new(); //~ `new` needs the value of at least one cell
            x := 1 + uniform(0..2); //~ `uniform` cannot be part of an expression
            if a {} //~ a condition must be a `bool`, but it is an `int` ~ `x != 0`
            {} [s] {} //~ a probability must be a number, but it is a `bool`
            assert a > 0; //~ this must be a number, but it is a `bool` ~ `[b]`
            assert [s] && [s]; //~ `&&` joins conditions, not expectations ~ `[b] * X`
            assert [a]; //~ the condition in `[…]` must be a `bool`, but it is an `int`
            assert q % 2; //~ an operand of `%` must be an `int`, but it is a `real`
            assert pow(2, q); //~ the exponent of `pow` must be an `int`, but it is a `real`
            assert [s < s]; //~ this side of the comparison must be a number, but it is a `bool`
            assert [s == 1]; //~ this side of the comparison must be a `bool`, but it is an `int`
            assert [J == J]; //~ this side of the comparison must be a number, but it is a `set`
            assert [a in a]; //~ this operand of `in` must be a `set`, but it is an `int`
            assert [a in 0..q]; //~ the bound of a range must be an `int`, but it is a `real`
            assert count(J, J); //~ `count` needs a range here
            assert if s { 1 } else { s }; //~ this branch of the `if` must be a number, but it is a `bool`
            assert f(s); //~ the argument for `q` must be a number, but it is a `bool`
        }",
    );
}

#[test]
fn spatial_expressions() {
    marked(
        "pred cell(a: int) { [a |-> _] }
        pred weighted(w: real) { w }
        fn f() -> real { cell(1) } //~ the body of this `fn` cannot be spatial ~ `pred`
        program p() ensures 1 {
            x := [emp]; //~ the value of `x` cannot be spatial ~ `<a>`
            {} [cell(1)] {} //~ a probability cannot be spatial
            assert 1 - cell(1); //~ an operand of `-` cannot be spatial
            assert -[emp]; //~ the operand of `-` cannot be spatial
            assert [emp] * 1/2; //~ an operand of `/` cannot be spatial ~ `1/2 * X`
            assert cell(1) && cell(2); //~ `&&` joins conditions, not expectations ~ `**`
            assert [cell(1) > 0]; //~ this side of the comparison cannot be spatial
            assert pow(1 ** 1, 2); //~ the base of `pow` cannot be spatial
            assert weighted(sup v { 1 }); //~ the argument for `w` cannot be spatial
            assert [[emp] |-> 1]; //~ an address cannot be spatial
            assert if [emp] { 1 } else { 0 }; //~ a condition cannot be spatial
            while true invariant 1 decreases [emp] {} //~ the measure after `decreases` cannot be spatial
        }",
    );
}

#[test]
fn shape_of_programs() {
    marked(
        "program p(k: int) for (v: int)
            where k > v //~ `where` cannot name `k`, which the program writes
            requires [x == 0] //~ `requires` cannot name the local `x`
        {
            k := 1;
            x := v; //~ code cannot read the logical variable `v`
            v := 1; //~ the logical variable `v` cannot be written
            while true {}
            while v > 0 invariant 1 {} //~ code cannot read the logical variable `v`
            x := uniform(6); //~ `uniform` needs a range here
            atomic {
                if true { x := new(0); } //~ an atomic region must be tame, so it cannot allocate
                {} || {} //~ an atomic region must be tame, so it cannot start threads
            }
        }",
    );
}

#[test]
fn annotations_without_a_claim() {
    marked(
        "program p()
            resource [emp] //~ nothing would check this `resource`: `p` claims nothing
        {
            assert 1; //~ nothing would check this `assert`: `p` claims nothing
            while true invariant 1 {} //~ nothing would check this `invariant`: `p` claims nothing
            while true decreases 1 {} //~ nothing would check this `decreases`: `p` claims nothing
            share [emp] {} //~ nothing would check this `share`: `p` claims nothing
            frame 1 requires 1 ensures 1 {} //~ nothing would check this `frame`: `p` claims nothing
            thread requires 1 {} //~ nothing would check this `requires`: `p` claims nothing
            || thread ensures 1 {} //~ nothing would check this `ensures`: `p` claims nothing
        }",
    );
}

#[test]
fn shape_of_theorems() {
    marked(
        "program p(k: int) for (side: int, J: set) ensures 1 { x := 1; }
        program silent() {}
        lemma fact() { 0 <= 1 }
        theorem other on silent by zero;
        theorem a on p by p(side = 1); //~ this use of `p` gives no value for `J` ~ `p(side = …, J = …)`
        theorem b on p by p(side = 1, side = 2, J = set()); //~ `side` is given twice
        theorem c on p by p(sid = 1, J = set()); //~ `p` has no logical variable `sid` ~ `side`
        theorem d on p by p(side = 1, J = 2); //~ the argument for `J` must be a `set`, but it is an `int`
        theorem e on silent by silent; //~ `silent` claims nothing, so a proof cannot use it
        theorem f on p by other; //~ `other` is not about the program `p`
        theorem g on silent by p(side = 1, J = set());
        theorem h on p by fact; //~ `fact` is a lemma, so a proof cannot use it
        theorem i on p by zeor; //~ unknown program or theorem `zeor` ~ `zero`
        theorem j on p requires [x == 0] by zero; //~ `requires` cannot name the local `x`
        theorem k on p where x > 0 by zero; //~ `where` cannot name `x`, which the program writes
        theorem l on p by convex([emp], zero, zero); //~ the weight of `convex` cannot be spatial",
    );
}
