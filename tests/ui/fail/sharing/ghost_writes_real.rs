// Erasing ghost code must change nothing.
cqsl::chpgcl! {
    program p(n: int) for (m: int) ensures 1 {
        x := 0;
        ghost x := 1;
        ghost n := 1;
        ghost m := 1;
    }
}

fn main() {}
