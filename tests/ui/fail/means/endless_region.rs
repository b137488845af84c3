// A region that never ends would not give the `mean` back.

cqsl::chpgcl! {
    program stall() mean c <= 0 {
        c := 0;
        share [c >= 0] mean c {
            thread { atomic { c := c + 1; diverge; } } || thread { skip; }
        }
    }
}

fn main() {}
