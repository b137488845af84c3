cqsl::chpgcl! {
    program sum(a: int, n: int) ensures [total >= 0] {
        let mut total = 0;
        for i in 0..n { total := total + i; }
        *a = total;
        total := *a;
        a[1] := 0;
        loop { skip; }
        return total;
    }
}

fn main() {}
