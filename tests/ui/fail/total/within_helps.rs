// The invariant holds at every second test.

cqsl::chpgcl! {
    program toggle(n: int) requires [n == 0] ensures [x == 0] {
        x := 0;
        while x == 1 || n < 10 invariant [x == 0] { x := 1 - x; n := n + 1; }
    }
}

fn main() {}
