// Nothing would check it.
cqsl::chpgcl! {
    program p() {
        ghost g := 1;
    }
}

fn main() {}
