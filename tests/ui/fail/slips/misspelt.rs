cqsl::chpgcl! {
    program variable(length: int) ensures [x == 2 * length] {
        x := lenght;
        x := x + lenght;
    }

    program clause() ensure [x == 1] { x := 1; }

    program statement(n: int) ensures [n <= 0] {
        whlie n > 0 invariant 1 { n := n - 1; }
    }

    pred function(p: prob) { pwo(p, 2) * pwo(p, 3) }
}

fn main() {}
