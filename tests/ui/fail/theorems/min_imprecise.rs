// `min` needs a precise resource invariant.
cqsl::chpgcl! {
    program idle(r: int) resource max([emp], [r |-> _]) ensures 1 { skip; }

    theorem both on idle resource max([emp], [r |-> _]) by min(idle, idle);
}

fn main() {}
