// The threads' `ensures` must give what follows.
cqsl::chpgcl! {
    #[no_infer]
    program pair() ensures [x == 1 && y == 1] {
        thread ensures [x == 1] { x := 1; }
        || thread { y := 1; }
    }
}

fn main() {}
