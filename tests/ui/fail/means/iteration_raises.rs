// A die shows 7/2 on average.

cqsl::chpgcl! {
    program roll() mean face <= 3 {
        face := 0;
        while face == 0 invariant [face >= 0] mean face + 3 * [face == 0] {
            face := uniform(1..=6);
        }
    }
}

fn main() {}
