// Nothing keeps the counter above 0.

cqsl::chpgcl! {
    #[no_infer]
    program keep() mean x <= 1 {
        x := 1;
        assert 1 mean x;
        x := 0;
    }
}

fn main() {}
