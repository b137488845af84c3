// A spatial expression cannot be compared.
cqsl::chpgcl! {
    lemma compared(a: int) { [[a |-> 0] == 0] <= 1 }
}

fn main() {}
