//! The side conditions of ghost code, arrays and families.

use crate::marked;

#[test]
fn ghost_without_claim() {
    marked(
        "program p() {
            ghost g := 1; //~ nothing would check this `ghost`: `p` claims nothing
        }",
    );
}

#[test]
fn code_reads_ghost() {
    marked(
        "program p() ensures 1 {
            ghost g := 1;
            x := g; //~ real code cannot read the ghost variable `g`
        }",
    );
}

#[test]
fn ghost_writes_real() {
    marked(
        "program p(n: int) for (m: int) ensures 1 {
            x := 0;
            ghost x := 1; //~ ghost code cannot write the real variable `x`
            ghost n := 1; //~ ghost code cannot write the parameter `n`
            ghost m := 1; //~ the logical variable `m` cannot be written
        }",
    );
}

#[test]
fn claim_names_ghost() {
    marked(
        "program p() ensures [g == 1] { ghost g := 1; } //~ the ghost variable `g` exists only in the program's body
        program q() -> g ensures 1 { ghost g := 1; } //~ the ghost variable `g` cannot be a result
        program r() ensures 1 { ghost g := 1; }
        theorem t on r ensures [g == 1] by r; //~ the ghost variable `g` exists only in the program's body",
    );
}

#[test]
fn ghost_acts() {
    marked(
        "program callee() -> r { r := 1; }
        program p(a: int) ensures 1 {
            ghost g := <a>; //~ ghost code cannot read a cell
            ghost g := a[0] + 1; //~ ghost code cannot read a cell
            ghost <a> := 1; //~ ghost code cannot change a cell
            ghost g := uniform(0..2); //~ ghost code cannot draw at random
            ghost g := any(0..2); //~ ghost code cannot let the scheduler pick
            ghost g := callee(); //~ ghost code cannot call a program
            ghost if g > 0 { abort; } //~ ghost code cannot hold this statement
        }",
    );
}

#[test]
fn ghost_of_two_types() {
    marked(
        "program p() ensures 1 {
            ghost g := set();
            ghost g[0] := 1; //~ `g` is a `set`, but is given an `array` here
        }",
    );
}

#[test]
fn array_in_code() {
    marked(
        "program p(a: array) { skip; } //~ a program cannot take an `array`
        program q() for (a: array) ensures 1 { x := a[0]; } //~ code cannot read the logical variable `a`
        program r() { x := all j in 0..2 { j < 2 }; } //~ real code cannot use `all`",
    );
}

#[test]
fn family_in_atomic() {
    marked(
        "program p() {
            atomic { thread i in 0..2 { skip; } } //~ an atomic region must be tame, so it cannot start threads
        }",
    );
}

#[test]
fn index_hides() {
    marked(
        "program p(i: int) {
            thread i in 0..2 { skip; } //~ the index of this family would hide another `i`
            thread j in 0..2 { thread j in 0..2 { skip; } } //~ the index of this family would hide another `j`
        }",
    );
}

#[test]
fn index_written() {
    marked(
        "program p() {
            thread i in 0..2 { i := 1; } //~ `i` is the index of a family, so it cannot be written
        }",
    );
}

#[test]
fn bounds_read_cell() {
    marked(
        "program p(a: int) {
            thread i in 0..<a> { skip; } //~ the bounds of a family cannot read a cell
        }",
    );
}

#[test]
fn bounds_written() {
    marked(
        "program inside(n: int) {
            thread i in 0..n { n := 1; } //~ `n` is in the bounds of a family, so no thread in or beside it can write it
        }
        program beside(n: int) {
            { thread i in 0..n { skip; } } || { n := 1; } //~ `n` is in the bounds of a family, so no thread in or beside it can write it
        }
        program by_another_member(n: int) {
            thread i in 0..2 { n := i; thread j in 0..n { skip; } } //~ `n` is in the bounds of a family, so no thread in or beside it can write it
        }",
    );
}

#[test]
fn members_share_index_of_for() {
    marked(
        "program p() {
            j := 0;
            thread i in 0..2 { for j in 0..2 { skip; } } //~ `j` is the index of a `for`, so a thread beside it cannot write it
        }",
    );
}

#[test]
fn requires_names_private() {
    marked(
        "program p() ensures 1 {
            thread i in 0..2 requires [x == 0] { x := 1; } //~ the `requires` of a family cannot name the private variable `x`
        }",
    );
}

#[test]
fn ensures_uses_private() {
    marked(
        "program p(a: int) ensures 1 {
            thread i in 0..2 ensures [a + i |-> x] { x := 1; } //~ the `ensures` of a family can name the private variable `x` only in a condition
        }",
    );
}

#[test]
fn private_outside() {
    marked(
        "program claim() ensures [x == 1] { thread i in 0..2 { x := 1; } } //~ each member of a family has its own `x`, so it cannot be named here ~ write it before the family
        program invariant_of_share() ensures 1 { share [x == 1] { thread i in 0..2 { x := 1; } } } //~ each member of a family has its own `x`, so it cannot be named here ~ `all i
        program ghost_code() ensures 1 { thread i in 0..2 { x := 1; } ghost g := x; } //~ each member of a family has its own `x`, so it cannot be named here
        program p() ensures 1 { thread i in 0..2 { x := 1; } }
        theorem t on p ensures [x == 1] by p; //~ each member of a family has its own `x`, so it cannot be named here",
    );
}

#[test]
fn sum_without_family() {
    marked(
        "program p() ensures 1 {
            share [sum i { 1 } == 2] { skip; thread i in 0..2 { skip; } } //~ `sum i { … }` stands only in the invariant of a `share` around a family
            share [sum k { 1 } == 2] { thread i in 0..2 { skip; } } //~ no family of this `share` has the index `k`
            share [sum i { 1 } == 2] { thread i in 0..2 { skip; } || thread i in 0..3 { skip; } } //~ two families here call their index `i`
        }",
    );
}

#[test]
fn same_family_twice() {
    marked(
        "program p() ensures 1 {
            share [all i { x <= sum i { x } }] { thread i in 0..2 { x := 1; } } //~ `sum i` cannot stand inside another `all i` or `sum i`
        }",
    );
}

#[test]
fn sum_names_shared() {
    marked(
        "program p() ensures 1 {
            c := 0;
            share [sum i { x + c } >= 0] { thread i in 0..2 { x := 1; c := 1; } } //~ a `sum` cannot name `c`, which is written and is not private to its family
        }",
    );
}
