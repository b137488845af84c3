// A measure falls at a recursive call.
cqsl::chpgcl! {
    program spin(n: int) where n == 3 ensures 1 decreases n { spin(n); }
}

fn main() {}
