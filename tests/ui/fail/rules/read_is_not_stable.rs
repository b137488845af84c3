// A shared cell may change between two reads.
cqsl::chpgcl! {
    program reread(r: int) resource [r |-> _] requires 1 ensures [x == y] {
        x := <r>;
        y := <r>;
    }
}

fn main() {}
