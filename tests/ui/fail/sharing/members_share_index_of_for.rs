// Code outside names `j`, so the members share it.
cqsl::chpgcl! {
    program p() {
        j := 0;
        thread i in 0..2 { for j in 0..2 { skip; } }
    }
}

fn main() {}
