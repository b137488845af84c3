// A loop without `decreases` may never end.
cqsl::chpgcl! {
    program stall() requires 1/2 ensures 0 {
        { while true invariant 1 { skip; } } [1/2] { abort; }
    }

    theorem twice on stall ensures 0 by superlin(1, stall, stall);
}

fn main() {}
