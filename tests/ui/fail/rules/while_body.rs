// The body must keep the invariant.
cqsl::chpgcl! {
    program down(n: int) requires [n >= 0] ensures [n == 0] {
        while n > 0 invariant [n >= 0] { n := n - 2; }
    }
}

fn main() {}
