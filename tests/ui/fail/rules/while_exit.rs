// The invariant must give what follows the loop.
cqsl::chpgcl! {
    program down(n: int) ensures [n == 0] {
        while n > 0 invariant 1 { n := n - 1; }
    }
}

fn main() {}
