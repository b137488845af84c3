// All members have the same weight.
cqsl::chpgcl! {
    program p(n: int) requires 0 {
        thread i in 0..n requires if i == 0 { 1/2 } else { 1/3 } { skip; }
    }
}

fn main() {}
