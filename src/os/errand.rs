//! Errands: the user's code, run by a background thread of the logger.
//!
//! The program does not know when that happens, so a `fork` could copy its locks held, and an exit
//! could cut its write in half. Both therefore [`pause`] all errands first.

use super::thread::{NAP, wait_briefly_while};
use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering};

/// The number of running errands, plus [`PAUSE`] for each pause.
static COUNTS: AtomicU64 = AtomicU64::new(0);
const PAUSE: u64 = 1 << 32;

thread_local! {
    static IS_RUNNING: Cell<bool> = const { Cell::new(false) };
}

/// Whether this thread is on an errand.
pub(crate) fn is_running() -> bool {
    IS_RUNNING.try_with(Cell::get) == Ok(true)
}

/// Runs `work` once there is no pause.
pub(crate) fn run<R>(work: impl FnOnce() -> R) -> R {
    struct Running;
    impl Drop for Running {
        fn drop(&mut self) {
            IS_RUNNING.set(false);
            // Release: a pause sees all that the errand did.
            COUNTS.fetch_sub(1, Ordering::Release);
        }
    }
    let enter = |counts| (counts < PAUSE).then_some(counts + 1);
    // Acquire: sees what was done during a pause. Relaxed: a failure only waits.
    while COUNTS.fetch_update(Ordering::Acquire, Ordering::Relaxed, enter).is_err() {
        std::thread::sleep(NAP);
    }
    IS_RUNNING.set(true);
    let _running = Running;
    work()
}

/// Lets no errand start, and gives those of other threads a moment to end.
pub(crate) fn pause() {
    // Relaxed: the load below acquires.
    COUNTS.fetch_add(PAUSE, Ordering::Relaxed);
    // Acquire: pairs with the Release at each errand's end.
    wait_briefly_while(|| COUNTS.load(Ordering::Acquire) % PAUSE > u64::from(is_running()));
}

#[cfg(unix)]
pub(super) fn resume() {
    // Release: pairs with the Acquire of the next errand.
    COUNTS.fetch_sub(PAUSE, Ordering::Release);
}

/// In a forked child, ends all pauses and the errands of the threads that are gone.
#[cfg(unix)]
pub(super) fn start_over() {
    // Relaxed: this is the only thread.
    COUNTS.store(is_running().into(), Ordering::Relaxed);
}
