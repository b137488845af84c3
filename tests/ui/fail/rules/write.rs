// A write replaces the old value.
cqsl::chpgcl! {
    program poke(a: int) requires [a |-> 0] ensures [a |-> 0] { <a> := 1; }
}

fn main() {}
