// A measure counts only down to 0.

cqsl::chpgcl! {
    total program down(x: int) {
        while x != 0 invariant 1 decreases x { x := x - 1; }
    }
}

fn main() {}
