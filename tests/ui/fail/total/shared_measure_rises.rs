// A plain step undoes a gain.

cqsl::chpgcl! {
    total program undone() {
        e := 0;
        share [e in 0..=1] decreases e up_to 1 {
            thread { e := 1; } || thread { skip; }
        }
    }
}

fn main() {}
