// Only annotations may name a logical variable.
cqsl::chpgcl! {
    program cheat() for (guess: int) ensures [x == guess] { x := guess; }
}

fn main() {}
