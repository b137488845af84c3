// No draw ends the loop.

cqsl::chpgcl! {
    total program roll() {
        x := 0;
        while x != 6 invariant 1 { x := uniform(0..6); }
    }
}

fn main() {}
