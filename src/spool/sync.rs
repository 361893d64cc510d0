//! The primitives of the lane and the drain, which loom replaces to explore their interleavings.

#[cfg(all(test, logspool_loom))]
pub(super) use loom::sync::{Mutex, atomic::AtomicBool, atomic::AtomicU64};
#[cfg(not(all(test, logspool_loom)))]
pub(super) use {crate::os::Counter as AtomicU64, std::sync::Mutex, std::sync::atomic::AtomicBool};

use std::ops::Range;

/// Shows loom each access to a ring's bytes, so that it can find a race. Empty in other builds.
pub(super) struct RaceCheck {
    #[cfg(all(test, logspool_loom))]
    words: Vec<loom::cell::UnsafeCell<()>>,
}

#[cfg(not(all(test, logspool_loom)))]
impl RaceCheck {
    pub(super) fn new(_bytes: usize) -> Self {
        Self {}
    }

    #[inline]
    pub(super) fn read(&self, _bytes: Range<usize>) {}

    #[inline]
    pub(super) fn write(&self, _bytes: Range<usize>) {}
}

#[cfg(all(test, logspool_loom))]
impl RaceCheck {
    pub(super) fn new(bytes: usize) -> Self {
        Self { words: (0..bytes / 8).map(|_| loom::cell::UnsafeCell::new(())).collect() }
    }

    pub(super) fn read(&self, bytes: Range<usize>) {
        self.words[bytes.start / 8..bytes.end / 8].iter().for_each(|word| word.with(|_| ()));
    }

    pub(super) fn write(&self, bytes: Range<usize>) {
        self.words[bytes.start / 8..bytes.end / 8].iter().for_each(|word| word.with_mut(|_| ()));
    }
}
