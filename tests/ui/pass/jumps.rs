#![deny(warnings)]

cqsl::chpgcl! {
    total program third(a: int) requires [a |-> 1] ensures [a |-> 8] * [rounds == 3] {
        for _ in 0..3 { <a> *= 2; }
        rounds := 0;
        loop invariant [a |-> 8] * [rounds < 3] decreases 3 - rounds {
            rounds += 1;
            if rounds < 3 { continue; }
            break;
        }
        return;
    }
}

fn main() {
    let run = third(1).heap([(1, 1)]).run(cqsl::RoundRobin).unwrap();
    assert!(run.ended() && run.vars().rounds == 3);
}
