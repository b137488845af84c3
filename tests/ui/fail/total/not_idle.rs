// A round that writes a cell is not idle.

cqsl::chpgcl! {
    #[no_infer]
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
