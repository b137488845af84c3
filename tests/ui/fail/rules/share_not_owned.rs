// Only cells that are owned can be shared.
cqsl::chpgcl! {
    program grab(r: int) requires [emp] ensures 1 {
        share [r |-> _] { x := <r>; }
    }
}

fn main() {}
