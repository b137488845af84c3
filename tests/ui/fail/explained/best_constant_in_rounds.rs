// The best constant is that of the worst state, whichever is found first.
cqsl::chpgcl! {
    program flips(n: int, x: int) requires 9/10 * [x |-> 0] ensures [x |-> 1] {
        if n < 100 {
            { <x> := 1; } [1/2] { skip; }
        } else {
            { <x> := 1; } [1/3] { skip; }
        }
    }
}

fn main() {}
