// A recursive `pred` has no `star`.
cqsl::chpgcl! {
    pred rows(x: int) { [x |-> 0] ** star i in 1..=3 { [x + i |-> 0] } ** rows(x + 4) }
}

fn main() {}
