// The window grows, but the chance of a new slot stays at least 1/2.

cqsl::chpgcl! {
    #[no_infer]
    total program back_off() {
        slot := 0;
        window := 1;
        while slot == 0 invariant [window >= 1] {
            window := 2 * window;
            slot := uniform(0..window);
        }
    }
}

fn main() {}
