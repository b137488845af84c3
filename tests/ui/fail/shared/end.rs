// The invariant and the threads' `ensures` give what follows.
cqsl::chpgcl! {
    #[no_infer]
    program p() ensures [c == 2] {
        c := 0;
        ghost a, b := 0;
        share [c == a + b] {
            thread requires [a == 0]  {
                c := c + 1; ghost a := 1;
            } || thread requires [b == 0] ensures [b == 1] {
                c := c + 1; ghost b := 1;
            }
        }
    }
}

fn main() {}
