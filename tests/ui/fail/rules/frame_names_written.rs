// The frame names nothing that the block writes.
cqsl::chpgcl! {
    program stale(x: int) requires [x == 0] ensures [x == 0] {
        frame [x == 0] requires 1 ensures 1 { x := 1; }
    }
}

fn main() {}
