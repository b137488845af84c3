// Only an `int` is searched for.
cqsl::chpgcl! {
    program keep() for (p: prob) requires p ensures p { skip; }
    program caller() ensures 1 { keep(); }
}

fn main() {}
