// A call hands over only own cells.
cqsl::chpgcl! {
    program f(c: int) requires [c |-> _] ensures [c |-> _] { <c> := 1; }
    program p(c: int) requires [c |-> _] { share [c |-> _] { f(c); } }
    program q(c: int) requires [c |-> _] { share [c |-> _] { thread requires 1 { f(c); } || { skip; } } }
}

fn main() {}
