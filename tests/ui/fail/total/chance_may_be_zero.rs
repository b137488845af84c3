// Nothing keeps `p` above 0.

cqsl::chpgcl! {
    total program toss(p: prob) {
        go := true;
        while go invariant 1 chance p { go := false; }
    }
}

fn main() {}
