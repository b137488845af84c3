// The bounds of a `for` neither name its index nor read a cell.
cqsl::chpgcl! {
    program chases() { for i in 0..i + 1 { skip; } }
    program reads(length: int) { for i in 0..<length> { skip; } }
}

fn main() {}
