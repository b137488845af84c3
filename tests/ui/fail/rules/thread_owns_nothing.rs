// A thread without `requires` has no cells of its own.
cqsl::chpgcl! {
    #[no_infer]
    program bare(a: int) requires [a |-> _] ensures 1 {
        { <a> := 0; } || { skip; }
    }
}

fn main() {}
