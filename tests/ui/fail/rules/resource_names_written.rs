// A program's `resource` names nothing that it writes.
cqsl::chpgcl! {
    program slide(r: int) resource [r |-> 0] ensures 1 { r := r + 1; }
}

fn main() {}
