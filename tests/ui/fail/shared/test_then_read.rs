// Another thread may run between a test and a read.
cqsl::chpgcl! {
    program p() ensures [y == 0] {
        x := 0;
        thread ensures [y == 0] { y := 0; if x == 0 { y := x; } } || { x := 1; }
    }
}

fn main() {}
