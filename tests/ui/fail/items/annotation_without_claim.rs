// Nothing would check this annotation.
cqsl::chpgcl! {
    program unchecked() {
        x := 1;
        assert [x == 2];
    }
}

fn main() {}
