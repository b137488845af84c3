// Or if the body of an `await` has.
cqsl::chpgcl! {
    program flip() requires 1/2 ensures [x == 1] { await true { { x := 1; } [1/2] { x := 0; } } }
    theorem both on flip requires 1/2 ensures [x == 1] by min(flip, flip);
}

fn main() {}
