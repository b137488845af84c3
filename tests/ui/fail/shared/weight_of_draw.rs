// Nor does a draw lower the weight on average.
cqsl::chpgcl! {
    program slots() requires 3/4 ensures [a != b] {
        ghost s, t := 0;
        share if s == 1 && t == 1 { [a != b] } else { 3/4 } {
            thread requires [s == 0] ensures [s == 1] { a := uniform(0..3); ghost s := 1; }
            || thread requires [t == 0] ensures [t == 1] { b := uniform(0..4); ghost t := 1; }
        }
    }
}

fn main() {}
