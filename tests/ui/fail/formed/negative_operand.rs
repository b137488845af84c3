// No operand of a spatial expression is negative, even if the whole is not.
cqsl::chpgcl! {
    lemma signs(a: int) { (-1) * [a |-> 0] + [a |-> 0] <= 1 }
}

fn main() {}
