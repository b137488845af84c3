// A new cell stays until it is freed.
cqsl::chpgcl! {
    program leak() requires [emp] ensures [emp] { x := new(0); }
}

fn main() {}
