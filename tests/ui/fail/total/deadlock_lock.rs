// A lock that is never released.

cqsl::chpgcl! {
    use std::lock;

    total program keep(l: int) requires [l |-> 0] {
        share [l |-> 0] + [l |-> 1] {
            thread { acquire(l); }
            || thread { acquire(l); }
        }
    }
}

fn main() {}
