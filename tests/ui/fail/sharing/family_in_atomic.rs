// A region is one step.
cqsl::chpgcl! {
    program p() {
        atomic { thread i in 0..2 { skip; } }
    }
}

fn main() {}
