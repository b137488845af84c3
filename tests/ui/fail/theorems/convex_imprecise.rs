// `convex` needs a precise resource invariant.
cqsl::chpgcl! {
    program idle(r: int) resource max([emp], [r |-> _]) ensures 1 { skip; }

    theorem blend on idle resource max([emp], [r |-> _]) by convex(1/2, idle, idle);
}

fn main() {}
