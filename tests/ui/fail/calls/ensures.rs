// A result is known only by the `ensures`.
cqsl::chpgcl! {
    program one() -> r ensures [0 <= r <= 1] { r := 1; }
    #[no_infer]
    program caller() ensures [x == 1] { x := one(); }
}

fn main() {}
