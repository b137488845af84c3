// `max` combines no means.

cqsl::chpgcl! {
    program one() mean x <= 1 { x := 1; }
    theorem either_way on one mean x <= 1 by max(one(), one());
}

fn main() {}
