cqsl::chpgcl! {
    program sum(a: int, n: int) ensures [total >= 0] {
        let mut total = 0;
        for _ in 0..n { total := total + 1; }
        *a = total;
        total := *a;
        a[1]++;
        break 1;
        return total;
    }
}

fn main() {}
