//! Code that follows its script.

use crate::assert_fails;
use cqsl::bridge::{FailureKind::*, Gate, Gates, Script};
use cqsl::{Random, RoundRobin, Run, Scripted, Variables, chpgcl};
use std::sync::atomic::{AtomicI64, Ordering::SeqCst};
use std::sync::{Mutex, mpsc};
use std::{thread, time::Duration};

chpgcl! {
    program mix() {
        n := uniform(1..=3);
        for _ in 0..2 {
            thread i in 0..2 {
                { k := uniform(2..=9); } [1/2] { k := any(10..=12); }
                seen := n;
                either { skip; } or { seen := seen + 1; } or { seen := seen * 3; }
                n := seen * k + i;
            }
        }
    }
    program fork() { either { skip; } or { x := 1; } or { x := 2; } }
    program locked() {
        n := 0; held := false;
        thread _ in 0..2 { await !held { held := true; } seen := n; n := seen + 1; held := false; }
    }
    program twice(v: int) -> w { w := 2 * v; }
    program kinds(c: int) {
        x, y := 0;
        { x := twice(1); own := twice(x); own := <c> + 1; y := uniform(1..=2); { skip; } [y / 2] { skip; } }
        || { x := 1; y := 1; }
    }
    program hidden() { x := 0; { atomic { x := uniform(1..=2); } } || { x := 3; } }
    program huge() { x := uniform(10000000000000000000..10000000000000000002); }
    program broken() { { x := 1; } || { if x == 1 { abort; } } }
}

/// Runs `work` on threads 1 and 2.
pub fn both(gates: &Gates, work: impl Fn(usize, &mut Gate) + Sync) {
    thread::scope(|scope| {
        for number in [1, 2] {
            let (mut gate, work) = (gates.thread(number), &work);
            scope.spawn(move || work(number, &mut gate));
        }
    });
}

fn script<V: Variables>(run: Result<Run<V>, cqsl::Error>) -> Script {
    Script::new(&run.unwrap()).unwrap()
}

#[test]
fn the_code_ends_as_each_run_does() {
    let code = |gates: &Gates| {
        let n = AtomicI64::new(gates.thread(0).uniform(1..=3));
        for _ in 0..2 {
            both(gates, |number, gate| {
                let k = if gate.flip(0.5) { gate.uniform(2..=9) } else { gate.choose(10..=12) };
                let seen = gate.access(|| n.load(SeqCst));
                let seen = [seen, seen + 1, seen * 3][gate.choose(0..=2) as usize];
                gate.access(|| n.store(seen * k + number as i64 - 1, SeqCst));
            });
        }
        n.into_inner()
    };
    for seed in 0..100 {
        let run = mix().run(Random::seeded(seed)).unwrap();
        assert_eq!(run.vars().n, Script::new(&run).unwrap().play(code).unwrap(), "{}", run.trace());
    }
}

#[test]
fn a_saved_run_keeps_the_block_that_the_scheduler_chose() {
    for block in 0..3 {
        let found = fork().explorer().event(move |end, _| end.x != block).explore().unwrap();
        let saved = fork().replay(&found.worst_run().unwrap().unwrap().save()).unwrap();
        assert_eq!(Script::new(saved.run()).unwrap().play(|gates| gates.thread(0).choose(0..=2)), Ok(block));
    }
}

#[test]
fn a_real_lock_is_taken_in_the_order_of_the_model() {
    for seed in 0..20 {
        let total = script(locked().run(Random::seeded(seed))).play(|gates| {
            let n = Mutex::new(0);
            both(gates, |_, gate| {
                let mut guard = gate.access(|| n.lock().unwrap());
                let seen = gate.access(|| *guard);
                gate.access(|| *guard = seen + 1);
                gate.access(|| drop(guard));
            });
            n.into_inner().unwrap()
        });
        assert_eq!(total, Ok(2));
    }
}

#[test]
fn only_what_touches_shared_state_is_an_access() {
    let text = script(kinds(1).heap([(1, 0)]).run(Scripted::new([0, 2, 2]))).to_string();
    let words = |line: &str| {
        let words: Vec<&str> = line.split_whitespace().collect();
        format!("{} {}", words[1], words[words.iter().position(|word| *word == "line").unwrap() + 2])
    };
    let calls: Vec<String> = text.lines().map(words).collect();
    let of_first =
        "access return, access call, access assign, uniform: uniform, access uniform, access choose, flip: choose";
    assert_eq!(calls.join(", "), format!("access assign, access assign, {of_first}"), "{text}");
}

#[test]
fn a_run_that_cannot_be_forced_is_refused() {
    assert_fails(Script::new(&hidden().run(RoundRobin).unwrap()), Setup, "coins inside an atomic region");
    assert_fails(Script::new(&huge().run(RoundRobin).unwrap()), Setup, "more than an `i64` holds");
    assert_fails(Script::new(&broken().trace_limit(1).run(RoundRobin).unwrap()), Setup, "`.trace_limit(3)`");
}

#[test]
fn after_a_run_that_stops_early_the_threads_go_on() {
    let seen = script(broken().run(RoundRobin)).patience(Duration::MAX).play(|gates| {
        let (x, (sender, seen)) = (AtomicI64::new(0), mpsc::channel());
        both(gates, |number, gate| match number {
            1 => [1, 5].into_iter().for_each(|value| gate.access(|| x.store(value, SeqCst))),
            _ => sender.send(gate.access(|| x.load(SeqCst))).unwrap(),
        });
        (seen.recv().unwrap(), x.into_inner())
    });
    assert_eq!(seen, Ok((1, 5)));
}
