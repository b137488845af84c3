// A step of one member would change every term.
cqsl::chpgcl! {
    program p() ensures 1 {
        c := 0;
        share [sum i { x + c } >= 0] { thread i in 0..2 { x := 1; c := 1; } }
    }
}

fn main() {}
