// The callee may abort.

cqsl::chpgcl! {
    program risky() requires 1/2 * [emp] ensures [emp] { { skip; } [1/2] { abort; } }
    program user() mean x <= 5 {
        risky();
        x := 1;
    }
}

fn main() {}
