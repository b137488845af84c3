// Nothing is known of the threads that share a `resource`.

cqsl::chpgcl! {
    total program waits(a: int) resource [a |-> _] { await <a> == 1; }
    total program spins(a: int) resource [a |-> _] { while <a> != 1 invariant 1 { skip; } }
}

fn main() {}
