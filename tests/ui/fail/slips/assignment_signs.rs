cqsl::chpgcl! {
    program count(n: int) ensures [x >= 0] {
        x = 0;
        x /= 2;
        if x = n { skip; }
        if x := n { skip; }
    }
}

fn main() {}
