// Each level must take a cell.
cqsl::chpgcl! {
    pred endless(x: int) { if x == 0 { [emp] } else { endless(x - 1) } }
}

fn main() {}
