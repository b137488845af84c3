// A member without `requires` owns no cells.
cqsl::chpgcl! {
    #[no_infer]
    program fill(a: int, n: int) requires star j in 0..n { [a + j |-> _] } {
        thread i in 0..n { a[i] := i; }
    }
}

fn main() {}
