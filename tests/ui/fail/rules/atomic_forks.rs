// An atomic region is tame: it has no threads.
cqsl::chpgcl! {
    program fork() ensures 1 { atomic { { x := 0; } || { y := 0; } } }
}

fn main() {}
