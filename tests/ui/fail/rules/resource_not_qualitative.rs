// A program's `resource` is 0 or 1.
cqsl::chpgcl! {
    program weighted(r: int) resource 1/2 * [r |-> 0] ensures 1 { skip; }
}

fn main() {}
