// Two items cannot share a name.
cqsl::chpgcl! {
    fn half() -> prob { 1/2 }
    pred half() { [emp] }
}

fn main() {}
