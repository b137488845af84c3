// False for v = 1.
cqsl::chpgcl! {
    lemma bad(a: int, v: int) { [a |-> 0] <= [a |-> 0] * [v == 0] } by { v := <a>; }
}

fn main() {}
