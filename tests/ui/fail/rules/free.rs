// A cell can be freed once.
cqsl::chpgcl! {
    program twice(a: int) requires [a |-> _] ensures 1 { free(a); free(a); }
}

fn main() {}
