//! Work that a `fork` or an exit should not catch half done, and yet cannot wait for without end,
//! since it may itself be waiting for the program.

use super::CachePadded;
use super::wait::wait_briefly_while;
use std::sync::atomic::{AtomicU32, Ordering};

/// The number of threads at one kind of work, plus [`PAUSE`] for each pause.
pub(super) struct PausableWork(CachePadded<AtomicU32>);

const PAUSE: u32 = 1 << 22;

/// One thread's share in an [`PausableWork`], in this fork generation.
pub(super) struct Running(&'static PausableWork, usize);

impl PausableWork {
    pub(super) const fn new() -> Self {
        Self(CachePadded(AtomicU32::new(0)))
    }

    /// `None` during a pause.
    #[inline]
    pub(super) fn enter(&'static self) -> Option<Running> {
        // Acquire: sees what was done during a pause.
        let is_paused = self.0.fetch_add(1, Ordering::Acquire) >= PAUSE;
        Some(Running(self, super::fork::generation())).filter(|_| !is_paused)
    }

    /// Lets no more work start, and gives all but this thread's `own` shares a moment to end.
    pub(super) fn pause(&self, own: u32) {
        // Relaxed: the load below acquires.
        self.0.fetch_add(PAUSE, Ordering::Relaxed);
        // Acquire: pairs with the Release at the end of each share.
        wait_briefly_while(&|| self.0.load(Ordering::Acquire) % PAUSE > own);
    }

    #[cfg(unix)]
    pub(super) fn resume(&self) {
        // Release: pairs with the Acquire of the next to enter.
        self.0.fetch_sub(PAUSE, Ordering::Release);
    }

    /// In a forked child, ends all pauses and shares.
    #[cfg(unix)]
    pub(super) fn start_over(&self) {
        // Relaxed: this is the only thread.
        self.0.store(0, Ordering::Relaxed);
    }
}

impl Drop for Running {
    #[inline]
    fn drop(&mut self) {
        if self.1 == super::fork::generation() {
            // Release: a pause sees all that was done.
            self.0.0.fetch_sub(1, Ordering::Release);
        }
    }
}
