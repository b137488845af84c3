// `[e]` and `||` do not mix without braces.
cqsl::chpgcl! {
    program mixed() ensures 1 {
        { x := 0; } [1/2] { x := 1; } || { y := 0; }
    }
}

fn main() {}
