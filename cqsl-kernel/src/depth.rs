//! Threads with room for deep recursion, and how deep a walk on one may go.

use std::cell::Cell;
use std::hint::black_box;
use std::thread::{Builder, Scope, ScopedJoinHandle};

/// Only what is used is ever mapped in. The smaller sizes are for systems that refuse even to reserve the first.
const SIZES: [usize; 4] = [1 << 30, 1 << 28, 1 << 26, 1 << 25];

/// What one level of a walk may take, unoptimised. The largest stack has 20,000 levels.
const BYTES_PER_LEVEL: usize = SIZES[0] / 20_000;

thread_local! {
    /// The size of this thread's stack, if it was started here.
    static SIZE: Cell<Option<usize>> = const { Cell::new(None) };
}

/// How many levels a recursion on this thread may have.
pub fn most_depth() -> u32 {
    (SIZE.get().unwrap_or(SIZES[0]) / BYTES_PER_LEVEL) as u32
}

/// Starts a thread on the largest stack to be had. Those that it starts in turn get the same size or do not start, so
/// that no verdict depends on which of them reaches it.
pub fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + Copy + 'scope,
) -> Option<ScopedJoinHandle<'scope, T>> {
    let allowed = |size: &usize| SIZE.get().is_none_or(|own| own == *size);
    SIZES.into_iter().filter(allowed).filter(|&size| leaves_room(size)).find_map(|size| {
        let work = move || {
            SIZE.set(Some(size));
            work()
        };
        Builder::new().stack_size(size).spawn_scoped(scope, work).ok()
    })
}

/// A stack that took the last of the address space would leave none for the heap.
fn leaves_room(size: usize) -> bool {
    let mut blocks: [Vec<u8>; 3] = Default::default();
    black_box(&mut blocks).iter_mut().all(|block| block.try_reserve_exact(size).is_ok())
}
