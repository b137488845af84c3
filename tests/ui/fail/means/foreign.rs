// The other thread changes what this `mean` names.

cqsl::chpgcl! {
    program race() mean y <= 0 {
        x, y := 0;
        thread { x := 1; } || thread ensures [y >= 0] mean y {
            assert 1 mean max(0, x);
            y := max(0, x);
        }
    }
}

fn main() {}
