//! What reaches the process from outside: requests to reopen the log, and signals that may end it.
//!
//! A request to reopen is a signal on Unix, and a named event on Windows. It is noted with an ordering stamp, and then a listener thread is woken. The stamp tells a
//! drain which records belong in the old file, so the outcome does not depend on when that thread
//! runs.

#[cfg_attr(unix, path = "unix/mod.rs")]
#[cfg_attr(windows, path = "windows.rs")]
#[cfg_attr(not(any(unix, windows)), path = "other.rs")]
mod system;

#[cfg(unix)]
pub(super) use system::forget_dying;
pub(crate) use system::{Trigger, flush_on, guard_mappings, listen, subscribe, wait_for_death};

use super::Counter;
use super::ticks;
use std::sync::atomic::Ordering;

/// What the listener thread does.
#[derive(Clone, Copy)]
pub(crate) struct ListenerTasks {
    pub(crate) reopen: fn(),
    /// Writes all buffers within [`FLUSH_LIMIT`]. The allocator may be locked or broken.
    pub(crate) flush: fn(),
}

/// The longest that a signal is held up.
pub(crate) const FLUSH_LIMIT: std::time::Duration = std::time::Duration::from_secs(5);

/// A signal has come that the process will hardly outlive. SeqCst: it is set before the flush is asked for.
static IS_FATAL: std::sync::atomic::AtomicBool = std::sync::atomic::AtomicBool::new(false);

#[cfg(unix)]
#[inline]
fn note_fatal() {
    IS_FATAL.store(true, Ordering::SeqCst);
}

/// Whether, since the last call, a signal has come that is a crash or that the program does not handle.
pub(crate) fn take_fatal() -> bool {
    IS_FATAL.swap(false, Ordering::SeqCst)
}

/// Which signals flush the buffers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Signals {
    /// SIGTERM, SIGQUIT and the crashes.
    Fatal,
    /// Also SIGINT and SIGHUP, or the console's events.
    FatalAndInterrupts,
}

/// The requests that one trigger makes.
#[derive(Debug)]
pub(crate) struct Requests {
    latest: Counter,
}

impl Requests {
    const fn new() -> Self {
        Self { latest: Counter::new(0) }
    }

    fn note(&self) {
        // Release: pairs with `latest`.
        self.latest.store(ticks::stamp(), Ordering::Release);
    }

    /// The stamp of the latest request; zero before the first.
    pub(crate) fn latest(&self) -> u64 {
        // Acquire: a drain cuts at this stamp, so it must see what was published before it.
        self.latest.load(Ordering::Acquire)
    }
}
