//! The limit on how long a thread waits for an output that takes nothing. It applies to a thread that
//! is ending the process, or a logger.

use std::cell::Cell;
use std::io;
use std::time::Duration;

/// How long an output may take nothing before a thread under the limit gives it up.
pub(crate) const STALL: Duration = Duration::from_secs(2);

thread_local! {
    static APPLIES: Cell<bool> = const { Cell::new(false) };
}

/// Whether this thread is under the limit.
#[inline]
pub(crate) fn applies() -> bool {
    APPLIES.try_with(Cell::get) == Ok(true)
}

/// Runs `work` in a hurry.
pub(crate) fn during<R>(work: impl FnOnce() -> R) -> R {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            let _ = APPLIES.try_with(|applies| applies.set(self.0));
        }
    }
    let _restore = Restore(APPLIES.try_with(|applies| applies.replace(true)) == Ok(true));
    work()
}

/// What a thread under the limit gets from a pipe that takes nothing.
pub(crate) fn stalled() -> io::Error {
    io::ErrorKind::TimedOut.into()
}
