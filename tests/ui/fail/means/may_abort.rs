// No run may abort, however rare.

cqsl::chpgcl! {
    program rare() mean x <= 1000 {
        x := 0;
        { abort; } [1/1000000] { skip; }
    }
}

fn main() {}
