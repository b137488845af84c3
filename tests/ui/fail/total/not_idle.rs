// Each thread may undo the other's write for ever.

cqsl::chpgcl! {
    total program livelock(a: int) requires [a |-> 0] {
        share [a |-> _] {
            thread {
                while <a> == 0 invariant 1 { <a> := 1; }
            } || thread {
                <a> := 0;
            }
        }
    }
}

fn main() {}
