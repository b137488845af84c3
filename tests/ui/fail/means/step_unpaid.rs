// The thread does not bring what it adds.

cqsl::chpgcl! {
    program add() mean c <= 1 {
        c := 0;
        share [c >= 0] mean c {
            thread requires 1 mean 0 {
                c := c + 1;
            } || thread { skip; }
        }
    }
}

fn main() {}
