// A theorem does not inherit its program's `where`.
cqsl::chpgcl! {
    program copy(n: int) where n > 0 ensures [x > 0] { x := n; }

    theorem always on copy ensures [x > 0] by copy;
}

fn main() {}
