//! Requests from outside to reopen the log: a signal on Unix, a named event on Windows.
//!
//! A request is noted with an ordering stamp, and then a listener thread is woken. The stamp tells a
//! drain which records belong in the old file, so the outcome does not depend on when that thread
//! runs.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

pub(crate) use system::{Trigger, listen, subscribe};

use super::ticks;
use std::sync::atomic::{AtomicU64, Ordering};

/// The requests that one trigger makes.
#[derive(Debug)]
pub(crate) struct Requests {
    latest: AtomicU64,
}

impl Requests {
    const fn new() -> Self {
        Self { latest: AtomicU64::new(0) }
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
