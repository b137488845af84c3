// An atomic region is tame: it has no `either`, `any` or `await`.
cqsl::chpgcl! {
    program block() { atomic { either { x := 0; } or { x := 1; } } }
    program value() { atomic { x := any(0..2); } }
    program waits(l: int) { atomic { await <l> == 0; } }
}

fn main() {}
