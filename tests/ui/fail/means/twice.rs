// An annotation has one `mean`.

cqsl::chpgcl! {
    program one() mean x <= 1 {
        while x != 1 invariant 1 mean 1 mean 0 { x := 1; }
    }
}

fn main() {}
