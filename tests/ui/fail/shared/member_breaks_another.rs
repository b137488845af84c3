// A step of one member keeps what the invariant says of the others.
cqsl::chpgcl! {
    program lost(n: int) where n >= 0 ensures [c == n] {
        c := 0;
        share [c == sum i { [stage == 2] } && all i { stage != 1 || seen == c }] {
            thread i in 0..n ensures [stage == 2] {
                seen := c; ghost stage := 1;
                c := seen + 1; ghost stage := 2;
            }
        }
    }
}

fn main() {}
