// Only a program can be total.

cqsl::chpgcl! {
    total fn one() -> int { 1 }
}

fn main() {}
