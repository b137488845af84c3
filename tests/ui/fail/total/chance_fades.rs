// The chances add up to less than 1.

cqsl::chpgcl! {
    total program fades() {
        go := true;
        n := 2;
        while go invariant [n >= 2] chance pow(1/2, n) {
            { go := false; } [pow(1/2, n)] { n := n + 1; }
        }
    }
}

fn main() {}
