// An `await` gives the resource invariant back.
cqsl::chpgcl! {
    program take(l: int) where l == 1 resource max([l |-> 0], [l |-> 1]) ensures 1 { await <l> == 0 { <l> := 2; } }
}

fn main() {}
