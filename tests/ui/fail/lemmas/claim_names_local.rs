// The claim would speak of what the proof assigns.
cqsl::chpgcl! {
    lemma bad() { x == 0 } by { x := 0; }
}

fn main() {}
