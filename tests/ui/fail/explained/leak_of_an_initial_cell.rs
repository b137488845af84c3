// The cell was there at the start, so `new` is not to blame.
cqsl::chpgcl! {
    program tidy() requires 1 ensures [emp] {
        a := new(1);
        free(a);
    }
}

fn main() {}
