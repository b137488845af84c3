// A test owns the cells that it reads.
cqsl::chpgcl! {
    program look(a: int) where a == 1 requires [a |-> 0] { if a[1] == 0 { skip; } }
}

fn main() {}
