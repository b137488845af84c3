#![deny(warnings)]

cqsl::chpgcl! {
    total program retry(n: int, p: prob) requires 1 - pow(1 - p, n) ensures [ok] {
        ok := false;
        for _ in 0..n { { ok := true; break; } [p] { skip; } }
    }

    theorem once on retry where n >= 1 requires p ensures [ok];
}

fn main() {
    assert_eq!(retry(2, cqsl::ratio(1, 2)).bound().unwrap(), cqsl::ratio(3, 4));
}
