// The invariant holds at every third test.

cqsl::chpgcl! {
    program cycle(n: int) ensures [x == 0] {
        x := 0;
        while x != 0 || n < 10 invariant [x == 0] within 2 { x := (x + 1) % 3; n := n + 1; }
    }
}

fn main() {}
