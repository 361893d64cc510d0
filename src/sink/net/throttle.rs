//! Spacing out datagrams. UDP has no flow control, and a server's socket holds only a few hundred,
//! so RFC 5426 (section 4.3) asks a sender to limit its rate.

use std::num::NonZeroU32;
use std::thread;
use std::time::{Duration, Instant};

pub(super) const DEFAULT_RATE: NonZeroU32 = NonZeroU32::new(10_000).unwrap();
/// After a quiet time, this much of a second's datagrams go at once.
const BURST: Duration = Duration::from_millis(4);
/// A longer datagram takes more of the server's room, and counts as several.
const UNIT: usize = 1024;

#[derive(Debug)]
pub(super) struct Throttle {
    interval: Duration,
    /// When all that was sent would have left, had it been spaced evenly.
    due: Instant,
}

impl Throttle {
    pub(super) fn new(per_second: NonZeroU32) -> Self {
        Self { interval: Duration::from_secs(1) / per_second.get(), due: Instant::now() }
    }

    /// Sleeps until a datagram of `len` bytes may go.
    pub(super) fn wait(&mut self, len: usize) {
        let now = Instant::now();
        let ahead = self.due.saturating_duration_since(now);
        if ahead > BURST {
            thread::sleep(ahead - BURST / 2);
        }
        self.due = self.due.max(now) + self.interval * len.div_ceil(UNIT) as u32;
    }
}
