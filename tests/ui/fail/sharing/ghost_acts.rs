// Ghost code only assigns and tests.
cqsl::chpgcl! {
    program callee() -> r { r := 1; }
    program p(a: int) ensures 1 {
        ghost g := <a>;
        ghost g := a[0] + 1;
        ghost <a> := 1;
        ghost g := uniform(0..2);
        ghost g := any(0..2);
        ghost g := callee();
        ghost if g > 0 { abort; }
    }
}

fn main() {}
