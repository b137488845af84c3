// A false invariant with `pow` and a symbolic probability.
cqsl::chpgcl! {
    program send(n: int, p: prob) where n >= 0 requires pow(p, n) ensures [ok == 1] {
        ok := 1;
        k := n;
        while k > 0 invariant [ok == 1 && k >= 0] * pow(p, k) {
            { skip; } [p * p] { ok := 0; }
            k := k - 1;
        }
    }
}

fn main() {}
