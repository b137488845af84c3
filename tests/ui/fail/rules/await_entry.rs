// The invariant of an `await` holds before it.
cqsl::chpgcl! {
    program wait() ensures 1 { x := 0; await x == 0 invariant [x == 1]; }
}

fn main() {}
