// The invariant must hold on entry.
cqsl::chpgcl! {
    program down(n: int) requires 1 ensures [n == 0] {
        while n > 0 invariant [n >= 0] { n := n - 1; }
    }
}

fn main() {}
