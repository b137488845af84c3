// The list may stop anywhere, so a heap has several parts that fit.
cqsl::chpgcl! {
    pred prefix(x: int) { max([emp], sup next { [x |-> next] ** prefix(next) }) }
}

fn main() {}
