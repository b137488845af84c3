// The error names the `free`.
cqsl::chpgcl! {
    program late(x: int) requires [x |-> _] {
        free(x);
        y := <x>;
    }
}

fn main() {}
