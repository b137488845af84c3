// A proof uses only claims about its own program.
cqsl::chpgcl! {
    program fine() ensures 1 { skip; }
    program crash() requires 0 { abort; }

    theorem safe on crash ensures 1 by fine;
}

fn main() {}
