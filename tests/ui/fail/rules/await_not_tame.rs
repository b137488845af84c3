// The body of an `await` is tame.
cqsl::chpgcl! {
    program grow(l: int) { await <l> == 0 { p := new(0); } }
}

fn main() {}
