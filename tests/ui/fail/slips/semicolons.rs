cqsl::chpgcl! {
    program before_a_write(a: int) requires [a |-> _] {
        x := 1
        <a> := x;
    }

    program after_a_clause() requires 1/2; { skip; }
}

fn main() {}
