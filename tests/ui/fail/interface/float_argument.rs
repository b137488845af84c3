cqsl::chpgcl! {
    program coin(p: prob) for (q: prob) requires 0 { { x := 1; } [p] { x := 0; } }
}

fn main() {
    let _ = coin(0.9);
    let _ = coin(1).given("q", 0.5_f64);
}
