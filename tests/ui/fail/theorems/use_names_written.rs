// No expression in a proof names a variable that the program writes.
cqsl::chpgcl! {
    program bump(x: int) for (v: int) requires [x == v] ensures [x == v + 1] { x := x + 1; }

    theorem absurd on bump ensures [x == x + 1] by bump(v = x);
}

fn main() {}
