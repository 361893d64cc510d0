//! The limit on how many notices of one kind are shown.

use crate::os::time::Instant;
use std::time::Duration;

#[derive(Debug)]
pub(super) struct Quota {
    window_start: Option<Instant>,
    shown: u32,
    held_back: u64,
}

impl Quota {
    pub(super) const FULL: Self = Self { window_start: None, shown: 0, held_back: 0 };
    const WINDOW: Duration = Duration::from_secs(60);
    const PER_WINDOW: u32 = 5;

    /// If one more notice may be shown, how many were held back before it.
    pub(super) fn admit(&mut self, now: Instant) -> Option<u64> {
        if self.window_start.is_none_or(|start| now - start >= Self::WINDOW) {
            (self.window_start, self.shown) = (Some(now), 0);
        }
        if self.shown == Self::PER_WINDOW {
            self.held_back += 1;
            return None;
        }
        self.shown += 1;
        Some(std::mem::take(&mut self.held_back))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_is_held_back_and_counted() {
        let (mut limit, start) = (Quota::FULL, Instant::now());
        assert_eq!((0..100).filter_map(|_| limit.admit(start)).count(), 5);
        assert_eq!(limit.admit(start + Quota::WINDOW), Some(95));
    }
}
