// The bounds of two calls multiply.
cqsl::chpgcl! {
    program coin() -> r requires 1/2 ensures [r == 1] { { r := 1; } [1/2] { r := 0; } }
    program twice() requires 1/2 ensures [a + b == 2] {
        a := coin();
        b := coin();
    }
}

fn main() {}
