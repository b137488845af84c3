// A local is an `int` or a `bool`.
cqsl::chpgcl! {
    program flag(n: int) { done := 0; done := n > 0; }
}

fn main() {}
