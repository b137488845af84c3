// An assertion must give what follows it.
cqsl::chpgcl! {
    #[no_infer]
    program weak() ensures [x == 1] {
        x := 1;
        assert [x >= 1];
    }
}

fn main() {}
