// A step keeps every cell of a `star`.
cqsl::chpgcl! {
    pred zeros(a: int, n: int) { star j in 0..n { [a + j |-> 0] } }
    program p(a: int, n: int) where n >= 2 requires zeros(a, n) {
        share zeros(a, n) { a[1] := 7; }
    }
}

fn main() {}
