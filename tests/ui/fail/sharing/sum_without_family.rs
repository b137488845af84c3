// `sum i` needs the `share` right around its family.
cqsl::chpgcl! {
    program p() ensures 1 {
        share [sum i { 1 } == 2] { skip; thread i in 0..2 { skip; } }
        share [sum k { 1 } == 2] { thread i in 0..2 { skip; } }
        share [sum i { 1 } == 2] { thread i in 0..2 { skip; } || thread i in 0..3 { skip; } }
    }
}

fn main() {}
