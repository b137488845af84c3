// Rust code that uses a faulty program gets no error of its own.
cqsl::chpgcl! {
    program unproved(n: int) requires 1 ensures [x == 1] { x := n; }
    program misspelt(n: int) ensures [x == 1] { x := m; }
}

fn main() {
    let _ = unproved(1).bound();
    let _ = misspelt(1).heap([(1, 0)]).bound();
}
