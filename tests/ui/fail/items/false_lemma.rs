// One cell is not two.
cqsl::chpgcl! {
    lemma duplicate(x: int) { [x |-> 0] <= [x |-> 0] ** [x |-> 0] }
}

fn main() {}
