cqsl::chpgcl! {
    program streak(n: int, p: prob) requires pow(p, n) ensures [ok] {
        ok := true;
        for _ in 0..n { { skip; } [p] { ok := false; } }
    }

    theorem bold on streak where n == 2 && p == 1/2 requires 1/2 ensures [ok];

    #[no_infer]
    program off(n: int) ensures [x == 0] {
        x := 0;
        for _ in 0..n { skip; }
    }

    program asks() requires ? ensures [x == 1] {
        { x := 1; } [1/3] { x := 0; }
    }
}

fn main() {}
