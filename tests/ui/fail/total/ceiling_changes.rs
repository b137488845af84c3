// A ceiling may not rise on average, and no other thread may move it.

cqsl::chpgcl! {
    total program written(x: int, n: int) {
        while 0 < x && x <= n invariant 1 decreases x up_to n { x := x - 1; n := n + 1; }
    }
    total program foreign(x: int, n: int) {
        thread { while 0 < x && x <= n invariant 1 decreases x up_to n { x := x - 1; } }
        || thread { n := n + 1; }
    }
}

fn main() {}
