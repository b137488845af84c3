// A simple statement ends with `;`.
cqsl::chpgcl! {
    program run_on() ensures 1 {
        x := 1
        y := 2;
    }
}

fn main() {}
