// The barrier waits for one member too many.

cqsl::chpgcl! {
    total program barrier(n: int) where n >= 2 {
        c := 0;
        share [c == sum i { [stage >= 1] }] {
            thread i in 0..n ensures [stage == 2] {
                atomic { c := c + 1; }
                ghost stage := 1;
                await c == n + 1 invariant [stage == 1];
                ghost stage := 2;
            }
        }
    }
}

fn main() {}
