cqsl::chpgcl! {
    pred two_cells(a: int, b: int) { [a |-> 0] && [b |-> 0] }
    pred guarded(a: int) { a > 0 && [a |-> 0] }
    pred either(a: int) { [a |-> 0] || [a |-> 1] }
}

fn main() {}
