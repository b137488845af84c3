// Each member gets its own cell.
cqsl::chpgcl! {
    program fill(a: int, n: int) where n >= 1 requires star j in 0..n { [a + j |-> _] } {
        thread i in 0..=n requires [a + i |-> _] { a[i] := i; }
    }
}

fn main() {}
