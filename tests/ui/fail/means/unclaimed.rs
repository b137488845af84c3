// The program claims no mean.

cqsl::chpgcl! {
    program one() ensures [x == 1] {
        assert 1 mean 1;
        x := 1;
    }
}

fn main() {}
