// An invariant that names a written variable is not lent to a callee.
cqsl::chpgcl! {
    program f(c: int, v: int) resource [c |-> v] ensures 1 { skip; }
    program p(c: int) requires [c |-> 0] {
        v := 0;
        share [c |-> v] { f(c, v); atomic { <c> := 1; v := 1; } }
    }
}

fn main() {}
