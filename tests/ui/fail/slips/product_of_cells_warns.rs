#![deny(deprecated)]

cqsl::chpgcl! {
    pred both(a: int, b: int) { [a |-> 0] * [b |-> 0] }

    // These two are meant, and get no warning.
    pred same(a: int) { [a + 1 |-> _] * [a + 1 |-> 0] }
    lemma aliased(x: int, y: int) { [x |-> 1] * [y |-> 1] <= [x == y] }
}

fn main() {}
