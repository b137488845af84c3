// A ghost variable has one type.
cqsl::chpgcl! {
    program p() ensures 1 {
        ghost g := set();
        ghost g[0] := 1;
    }
}

fn main() {}
