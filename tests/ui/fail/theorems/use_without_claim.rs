// The program claims nothing, so nothing was checked.
cqsl::chpgcl! {
    program crash() { abort; }

    theorem safe on crash ensures 1 by crash;
}

fn main() {}
