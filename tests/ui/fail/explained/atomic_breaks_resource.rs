// The counterexample tells own cells from shared ones.
cqsl::chpgcl! {
    program bump(r: int, x: int)
        resource sup v { [r |-> v] * [v <= 1] }
        requires [x |-> 1]
    {
        step := <x>;
        atomic { t := <r>; <r> := t + step; }
    }
}

fn main() {}
