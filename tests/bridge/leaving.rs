//! Code that leaves its script. Each play returns, and says why.

use crate::assert_fails;
use crate::playing::both;
use cqsl::bridge::{FailureKind::*, Gate, Gates, Script};
use cqsl::{RoundRobin, chpgcl};
use std::sync::{Mutex, mpsc};
use std::{thread, time::Duration};

chpgcl! {
    program turns() { x := 0; { x := 1; x := 3; } || { x := 2; x := 4; } }
    program coins() { { skip; } [1] { x := 1; } x := uniform(5..=5); }
    program crossed() {
        a, b := 0;
        { await a == 0 { a := 1; } await b == 0 { b := 1; } a, b := 0; }
        || { await b == 0 { b := 1; } await a == 0 { a := 1; } a, b := 0; }
    }
}

/// Accesses by threads 1, 2, 1 and 2. Only a fault that is noticed without the clock ends its play.
fn script() -> Script {
    Script::new(&turns().run(RoundRobin).unwrap()).unwrap().patience(Duration::MAX)
}

/// For code that does stall.
fn impatient() -> Script {
    script().patience(Duration::from_secs(2))
}

fn steps(gate: &mut Gate, count: usize) {
    (0..count).for_each(|_| gate.access(|| ()));
}

#[test]
fn an_access_too_many_is_named_with_its_place() {
    let result = script().play(|gates| both(gates, |number, gate| steps(gate, 1 + number)));
    let failure = assert_fails(result, LeftScript, "but it has taken all its steps");
    assert!(failure.to_string().starts_with(&format!("thread 2 called `access` at {}:", file!())), "{failure}");
}

#[test]
fn a_thread_that_ends_early_is_named_with_its_next_step() {
    let result = script().play(|gates| both(gates, |number, gate| steps(gate, number)));
    let failure = assert_fails(result, LeftScript, "thread 1 ended or dropped its gate, but its next step is `access`");
    assert!(failure.to_string().contains("->    3  access       thread 1"), "{failure}");
}

#[test]
fn another_call_or_other_odds_leave_the_script() {
    let result = script().play(|gates| gates.thread(1).flip(0.5));
    assert_fails(result, LeftScript, "but its next step is `access`, for line 11 of the model");
    let coins = Script::new(&coins().run(RoundRobin).unwrap()).unwrap();
    let code = |odds, last| {
        move |gates: &Gates| {
            let mut gate = gates.thread(0);
            (gate.flip(odds), gate.access(|| 7), gate.uniform(1..=last))
        }
    };
    assert_eq!(coins.play(code(1.0, 5)), Ok((true, 7, 5)));
    assert_fails(coins.play(code(0.0, 5)), LeftScript, "its argument rules out the result of `flip`");
    assert_fails(coins.play(code(1.0, 4)), LeftScript, "its argument rules out the result of `uniform`");
    assert_fails(coins.play(code(f64::NAN, 5)), Panic, "the probability NaN is outside 0..=1");
}

#[test]
fn a_wrong_thread_number_is_noticed() {
    assert_fails(script().play(|gates| steps(&mut gates.thread(3), 1)), LeftScript, "the script has no step for it");
    assert_fails(script().play(|gates| [gates.thread(1), gates.thread(1)]), LeftScript, "was taken twice");
    assert_fails(script().play(|_| ()), LeftScript, "the code returned, but thread 1 has not called `access`");
}

#[test]
fn a_panic_releases_the_other_threads() {
    let outside = |number, gate: &mut Gate| if number == 1 { panic!("early") } else { steps(gate, 2) };
    assert_fails(script().play(move |gates| both(gates, outside)), Panic, "thread 1 panicked");
    let inside = |number, gate: &mut Gate| (0..2).for_each(|_| gate.access(|| assert!(number == 1, "within")));
    assert_fails(script().play(move |gates| both(gates, inside)), Panic, "thread 2 panicked in an `access`: within");
    assert_fails(script().play(|_| -> u8 { panic!("at once") }), Panic, "the code panicked: at once");
}

#[test]
fn a_destructor_may_call_its_gate_while_its_thread_unwinds() {
    struct Unlock(Gate);
    impl Drop for Unlock {
        fn drop(&mut self) {
            steps(&mut self.0, 1);
        }
    }
    assert_fails(script().play(|gates| Unlock(gates.thread(1)).0.flip(0.5)), LeftScript, "called `flip`");
}

#[test]
fn a_thread_that_never_comes_is_named() {
    let result = impatient().play(|gates| steps(&mut gates.thread(2), 2));
    assert_fails(result, Stalled, "thread 1 never came to call `access`");
}

#[test]
fn a_thread_that_blocks_on_a_real_lock_is_named() {
    for (is_inside, words) in [(false, "thread 2 has not called `access`"), (true, "thread 2 is blocked inside its")] {
        let result = impatient().play(move |gates| {
            let (lock, mut first, mut second) = (Mutex::new(()), gates.thread(1), gates.thread(2));
            let take = || drop(lock.lock());
            thread::scope(|scope| {
                let _held = lock.lock();
                scope.spawn(move || if is_inside { second.access(take) } else { take() });
                steps(&mut first, 2);
            });
        });
        assert!(assert_fails(result, Stalled, words).to_string().contains("thread 1 waits at its gate"));
    }
}

#[test]
fn code_that_never_returns_is_left_behind() {
    let (_release, blocked) = mpsc::channel::<()>();
    let result = impatient().play(move |gates| {
        both(gates, |_, gate| steps(gate, 2));
        blocked.recv()
    });
    assert_fails(result, Stalled, "every step was taken, but the code does not return");
}

#[test]
fn a_deadlock_that_the_explorer_found_happens_on_real_locks() {
    let stuck = crossed().explore().unwrap().stuck_run().unwrap().unwrap();
    let result = Script::new(stuck.replay().run()).unwrap().patience(Duration::from_secs(2)).play(|gates| {
        let locks = [Mutex::new(()), Mutex::new(())];
        both(gates, |number, gate| {
            let held = [number - 1, 2 - number].map(|lock| gate.access(|| locks[lock].lock()));
            gate.access(|| drop(held));
        });
    });
    assert_fails(result, Stalled, "its threads deadlock");
}
