// Only a program that has a claim and calls itself takes `decreases`, which names no local.
cqsl::chpgcl! {
    program flat(n: int) ensures 1 decreases n { skip; }
    program unclaimed(n: int) decreases n { if n > 0 { unclaimed(n - 1); } }
    program local(n: int) ensures 1 decreases k { k := n - 1; if k > 0 { local(k); } }
}

fn main() {}
