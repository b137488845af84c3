// A place in an unrolled loop is told with its round.
cqsl::chpgcl! {
    program fill() ensures 1 { a := new(0, 0); for i in 0..3 { a[i] := 1; } }
}

fn main() {}
