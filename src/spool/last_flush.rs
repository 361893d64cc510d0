//! The flush when something ends: the process, a logger, or a thread by a panic.
//!
//! One rule holds for all: it waits for an output as long as that takes records, and no longer. The
//! spools get short turns, so that a stalled one delays no other, and what a reader has no room for
//! stays in its lane. None of this allocates.

use super::Spool;
use super::drain_state::{DrainScope, DrainState};
use super::draining::Work;
use super::sink_driver::WhenFull;
use super::stall::TURN;
use crate::os::time::Instant;
use crate::os::{stall_limit, ticks};
use crate::sink::PathCheck;
use std::time::Duration;

/// Offers some spools, one after the other.
pub(crate) type Spools<'a> = &'a dyn Fn(&mut dyn FnMut(&Spool));

/// Writes out the records of all calls that have returned, unless their output has stalled or
/// `limit` has passed.
#[inline(never)]
pub(crate) fn flush_last(spools: Spools<'_>, limit: Duration) {
    drain_in_turns(spools, limit, PathCheck::Now, Spool::sync_if_asked);
    stall_limit::during(|| spools(&mut Spool::await_send_queue));
}

/// Drains each spool and does `work`, which may happen more than once.
#[inline(never)]
pub(super) fn drain_in_turns(
    spools: Spools<'_>,
    limit: Duration,
    path_check: PathCheck,
    work: fn(&Spool, &mut DrainState),
) {
    let (cut, start, mut is_done) = (ticks::cut(), Instant::now(), false);
    stall_limit::during(|| {
        while !is_done && start.elapsed() < limit {
            is_done = true;
            spools(&mut |spool| {
                is_done &= spool.take_turn(cut, path_check, &mut |state| work(spool, state))
                    || spool.has_stalled();
            });
        }
    });
}

impl Spool {
    /// As [`flush_last`], and then does `work`. False if the output has stalled.
    #[inline(never)]
    pub(super) fn flush_last_then(&self, work: Work<'_>) -> bool {
        let cut = ticks::cut();
        stall_limit::during(|| {
            while !self.take_turn(cut, PathCheck::Now, work) {
                if self.has_stalled() {
                    return false;
                }
            }
            true
        })
    }

    /// Counts what a stalled output has not taken as lost, and does `work`; neither if another thread
    /// is stuck under the lock.
    pub(super) fn give_up(&self, work: Work<'_>) {
        let scope =
            DrainScope { when_full: WhenFull::GiveUp, ..DrainScope::all(PathCheck::Routine) };
        stall_limit::during(|| {
            if let Some(state) = self.drain_state.lock_within(TURN) {
                self.drain_locked(state.into(), scope, work);
            }
        });
    }

    /// Does `work` if the records up to `cut` could be written within one turn, and says whether.
    fn take_turn(&self, cut: u64, path_check: PathCheck, work: Work<'_>) -> bool {
        let Some(state) = self.drain_state.lock_within(TURN) else { return false };
        let when_full = WhenFull::WaitUntil(Instant::now() + TURN);
        let scope = DrainScope { path_check, until: Some(cut), when_full };
        self.drain_unless_full(state.into(), scope, work).inspect(|()| self.note_progress()).is_ok()
    }
}
