// Each member keeps its index.
cqsl::chpgcl! {
    program p() {
        thread i in 0..2 { i := 1; }
    }
}

fn main() {}
