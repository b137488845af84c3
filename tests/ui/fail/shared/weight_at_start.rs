// A `share` gives at most its first weight.
cqsl::chpgcl! {
    program p() requires 1/2 ensures [x == 1] {
        ghost t := 0;
        share if t == 0 { 1/3 } else { [x == 1] } {
            thread requires [t == 0] ensures [t == 1] {
                atomic { { x := 1; } [1/2] { x := 0; } } ghost t := 1;
            } || { skip; }
        }
    }
}

fn main() {}
