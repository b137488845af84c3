// The members' `ensures` give what follows.
cqsl::chpgcl! {
    #[no_infer]
    program count(n: int) where n >= 0 ensures [c == n] {
        c := 0;
        share [c == sum i { done }] {
            thread i in 0..n { c := c + 1; ghost done := 1; }
        }
    }
}

fn main() {}
