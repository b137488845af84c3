// Nobody else could end the wait.

cqsl::chpgcl! {
    total program alone() {
        x := 0;
        await x == 1;
    }
}

fn main() {}
