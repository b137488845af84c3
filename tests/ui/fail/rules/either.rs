// The scheduler picks the worst block.
cqsl::chpgcl! {
    program pick() ensures [x != 2] { either { x := 1; } or { x := 2; } or { x := 3; } }
}

fn main() {}
