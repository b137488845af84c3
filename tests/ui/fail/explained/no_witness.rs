// True, but the witness is a quotient that nothing names.
cqsl::chpgcl! {
    lemma parity(n: int) { 1 <= sup h { [n * n + n == 2 * h + 2 * n * n] } }
}

fn main() {}
