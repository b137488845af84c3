// Each thread waits for the other.

cqsl::chpgcl! {
    total program polite() {
        a, b := 0;
        thread {
            await b == 1;
            a := 1;
        } || thread {
            while a == 0 invariant 1 { skip; }
            b := 1;
        }
    }
}

fn main() {}
