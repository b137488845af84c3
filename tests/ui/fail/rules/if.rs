// Both branches count.
cqsl::chpgcl! {
    program sign(n: int) requires 1 ensures [x == 1] {
        if n >= 0 { x := 1; } else { x := -1; }
    }
}

fn main() {}
