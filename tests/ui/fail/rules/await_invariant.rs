// The invariant of an `await` is enough for what follows.
cqsl::chpgcl! {
    program wait(n: int) ensures [n > 1] { await n > 0 invariant 1; }
}

fn main() {}
