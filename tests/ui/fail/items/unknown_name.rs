// A name must be declared or written.
cqsl::chpgcl! {
    program typo(count: int) ensures [x == cuont] { x := count; }
}

fn main() {}
