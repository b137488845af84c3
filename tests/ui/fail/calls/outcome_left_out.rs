// A call counts only the outcomes in its `ensures`.
cqsl::chpgcl! {
    program flip() -> heads requires 1/2 ensures [heads] { { heads := true; } [1/2] { heads := false; } }
    #[no_infer]
    program some_head() requires 3/4 ensures [a || b] { a := flip(); b := flip(); }
}

fn main() {}
