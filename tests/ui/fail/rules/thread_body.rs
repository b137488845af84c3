// Each thread proves its own claim.
cqsl::chpgcl! {
    program pair() ensures [x == 1] {
        thread requires 1 ensures [x == 1] { x := 0; }
        || thread { y := 0; }
    }
}

fn main() {}
