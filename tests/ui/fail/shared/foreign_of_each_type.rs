// Other threads may leave any `bool`, `set` and `array` that the invariant allows.
cqsl::chpgcl! {
    program p() ensures 1 {
        up := false;
        ghost S := set();
        ghost A[0] := 0;
        share [!up || 0 in S && A[0] == 1] {
            thread requires 1 { up := true; ghost S := S + set(0); ghost A[0] := 1; }
            || thread requires 1 { x := 0; ghost if up { A[0] := 2; } }
        }
    }
}

fn main() {}
