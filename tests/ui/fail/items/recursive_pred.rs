// Recursive predicates are not supported.
cqsl::chpgcl! {
    pred list(x: int) {
        if x == 0 { [emp] } else { sup next { [x |-> next] ** list(next) } }
    }
}

fn main() {}
