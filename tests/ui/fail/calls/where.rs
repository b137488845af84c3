// A call meets the `where` of its callee.
cqsl::chpgcl! {
    program positive(n: int) -> r where n < 9 && n > 0 ensures [r > 0] { r := n; }
    program caller(k: int) where k == 1 ensures [x > 0] { x := positive(k - 1); }
}

fn main() {}
