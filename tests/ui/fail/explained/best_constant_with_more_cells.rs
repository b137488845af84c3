// A constant that is joined by `**`.
cqsl::chpgcl! {
    program flip(x: int) requires 0.75 ** [x |-> 0] ensures [x |-> 1] ** 1 {
        { <x> := 1; } [1/2] { skip; }
    }
}

fn main() {}
