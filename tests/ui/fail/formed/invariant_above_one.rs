// An invariant of 2 would turn a coin flip into a certainty.
cqsl::chpgcl! {
    program inflate() ensures 1 {
        { while true invariant 2 { skip; } } [1/2] { abort; }
    }
}

fn main() {}
