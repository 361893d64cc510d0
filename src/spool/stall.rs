//! Telling an output that has stalled from one that is only slow.

use super::{Spool, Stall};
use crate::os::time::Instant;
use crate::os::{fork, stall_limit, teardown};
use std::time::Duration;

/// How long a spool is tried before the next has its turn.
pub(super) const TURN: Duration = Duration::from_millis(10);
/// A disk that is busy with a write or a sync shows no progress meanwhile, and yet will finish.
const DISK_STALL: Duration = Duration::from_secs(30);
/// For a thread that is inside the logger's locks, and so perhaps waiting for itself.
const OWN_STALL: Duration = Duration::from_millis(100);

impl Spool {
    /// After a turn that succeeded.
    pub(super) fn note_progress(&self) {
        self.stall.try_lock().into_iter().for_each(|mut stall| *stall = None);
    }

    /// After a turn that failed, whether the output has taken nothing for too long. That stays so
    /// until it does, so a stall is waited out only once.
    pub(super) fn has_stalled(&self) -> bool {
        let limit = match self.counters.may_stall() {
            _ if teardown::has_killed_threads() => return true,
            _ if fork::in_critical_section() => OWN_STALL,
            true => stall_limit::STALL,
            false => DISK_STALL,
        };
        let (now, bytes) = (Instant::now(), self.counters.bytes.get());
        let Some(mut stall) = self.stall.lock_unless_interrupted() else { return true };
        *stall = stall.filter(|stall| stall.bytes == bytes).or(Some(Stall { bytes, since: now }));
        stall.is_some_and(|stall| now - stall.since >= limit)
    }
}
