// Only a statement reads a cell.
cqsl::chpgcl! {
    program clear(a: int) requires [a |-> _] ensures [a[0] == 0] { a[0] := 0; }
}

fn main() {}
