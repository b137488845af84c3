// Only an `int` is searched for.
cqsl::chpgcl! {
    program keep() for (p: prob) requires p ensures p { skip; }
    #[no_infer]
    program caller() ensures 1 { keep(); }
}

fn main() {}
