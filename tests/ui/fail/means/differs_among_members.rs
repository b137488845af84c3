// A family counts one mean for all its members.

cqsl::chpgcl! {
    program each(n: int) where n >= 0 mean c <= n * n {
        c := 0;
        share [c >= 0] mean c {
            thread i in 0..n requires 1 mean i { c := c + i; }
        }
    }
}

fn main() {}
