// The run that never ends would be counted twice.
cqsl::chpgcl! {
    program stall() requires 1/2 ensures 0 { { diverge; } [1/2] { abort; } }

    theorem twice on stall ensures 0 by superlin(1, stall, stall);
}

fn main() {}
