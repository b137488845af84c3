// The number of members is known at the fork.
cqsl::chpgcl! {
    program p(a: int) {
        thread i in 0..<a> { skip; }
    }
}

fn main() {}
