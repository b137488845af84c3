// True, but the witness is a value that nothing names.
cqsl::chpgcl! {
    lemma above(n: int) { 1 <= sup h { [3 * h > n && h % 7 == 3] } }
}

fn main() {}
