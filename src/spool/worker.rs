//! A spool's background thread, which drains on time. Each spool has its own, so that a stalled
//! sink delays no other.
//!
//! After an interval without records the thread announces that it is dozing, which makes the next
//! caller wake it. Callers use no fence, so one may have missed the announcement; the thread
//! therefore drains once more, an interval later, before it sleeps without a timer.

use super::Spool;
use crate::notice::{Notice, NoticeKind};
use crate::os;
use std::sync::Weak;
use std::sync::atomic::{AtomicU8, Ordering};
use std::thread;
use std::time::{Duration, Instant};

/// What a caller must do after pushing a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pace {
    /// Nothing: the timer is running, or none was asked for.
    Ticking,
    /// Wake the background thread.
    Dozing,
    /// Drain: the logger was shut down, or the process is ending.
    Unbuffered,
}

/// Relaxed throughout: a pace guards no memory, and the locks and `unpark` order the rest.
#[derive(Debug, Default)]
pub(super) struct AtomicPace(AtomicU8);

impl AtomicPace {
    #[inline]
    pub(super) fn get(&self) -> Pace {
        match self.0.load(Ordering::Relaxed) {
            0 => Pace::Ticking,
            1 => Pace::Dozing,
            _ => Pace::Unbuffered,
        }
    }

    pub(super) fn stop_buffering(&self) {
        self.0.store(Pace::Unbuffered as u8, Ordering::Relaxed);
    }

    fn change(&self, from: Pace, to: Pace) -> bool {
        self.0.compare_exchange(from as u8, to as u8, Ordering::Relaxed, Ordering::Relaxed).is_ok()
    }
}

impl Spool {
    /// Starts the background thread if one is needed and this process has none.
    pub(super) fn start_worker(&self) {
        let Some(interval) = self.buffering.and_then(|buffering| buffering.interval) else {
            return;
        };
        let mut roster = self.roster();
        if roster.worker.is_some() {
            return;
        }
        let spool = self.this.clone();
        match os::thread::spawn("logspool-flush", move || work(&spool, interval)) {
            Ok(handle) => roster.worker = Some(handle.thread().clone()),
            Err(error) => {
                drop(roster);
                self.pace.stop_buffering();
                let text =
                    format!("cannot start the flush thread: {error}; writing each record at once");
                self.reporter.report(Notice::new(NoticeKind::Setting, text));
            }
        }
    }

    pub(super) fn rouse(&self) {
        if self.pace.change(Pace::Dozing, Pace::Ticking) {
            self.wake_worker();
        }
    }

    pub(super) fn wake_worker(&self) {
        if let Some(worker) = &self.roster().worker {
            worker.unpark();
        }
    }
}

fn work(spool: &Weak<Spool>, interval: Duration) {
    // A little early, so that the write is done within the interval.
    let period = interval - interval / 8;
    // When the running period began; `None` while asleep.
    let mut since = Some(Instant::now());
    loop {
        match since {
            Some(since) => thread::park_timeout(period.saturating_sub(since.elapsed())),
            None => thread::park(),
        }
        let Some(spool) = spool.upgrade() else { return };
        if since.is_some_and(|since| since.elapsed() < period) {
            continue;
        }
        if since.replace(Instant::now()).is_none() {
            continue;
        }
        let announced = spool.pace.get() != Pace::Ticking;
        if spool.drain_for_timer() {
            spool.pace.change(Pace::Dozing, Pace::Ticking);
        } else if announced {
            // A caller who came since has left a wake-up, so `park` returns at once.
            since = None;
        } else {
            spool.pace.change(Pace::Ticking, Pace::Dozing);
        }
    }
}
