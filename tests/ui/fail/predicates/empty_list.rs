// A list may have no first cell.
cqsl::chpgcl! {
    pred list(x: int) { if x == 0 { [emp] } else { sup next { [x |-> next] ** list(next) } } }
    program pop(x: int) requires list(x) ensures list(y) {
        y := <x>;
        free(x);
    }
}

fn main() {}
