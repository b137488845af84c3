// A run would meet this bound, since it starts `heads` at 0.
cqsl::chpgcl! {
    program flip() requires 1/2 ensures [heads >= 1] {
        { heads := heads + 1; } [1/2] { skip; }
    }
}

fn main() {}
