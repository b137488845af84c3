// Every obligation assumes the `where`, so it must stay true.
cqsl::chpgcl! {
    program drift(n: int) where n == 0 ensures [n == 0] { n := n + 1; }
}

fn main() {}
