// A local has no value before the program starts.
cqsl::chpgcl! {
    program early() requires [x == 0] ensures [x == 1] { x := x + 1; }
}

fn main() {}
