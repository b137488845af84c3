// A budget is one positive number of steps.
cqsl::chpgcl! {
    #[budget(0)]
    lemma none() { 0 <= 1 }
    #[budget = "10s"]
    lemma seconds() { 0 <= 1 }
    #[budget(99999999999999999999)]
    lemma huge() { 0 <= 1 }
    #[budget(100)]
    #[budget(200)]
    lemma twice() { 0 <= 1 }
}

fn main() {}
