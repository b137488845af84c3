// A logical variable is never written.
cqsl::chpgcl! {
    program cheat() for (guess: int) ensures [guess == 0] { guess := 0; }
}

fn main() {}
