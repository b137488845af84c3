// The invariant allows more than the ceiling.

cqsl::chpgcl! {
    #[no_infer]
    total program wide() {
        e := 1;
        share [e in 0..=2] decreases e up_to 1 {
            thread { e := 0; } || thread { skip; }
        }
    }
}

fn main() {}
