//! Running a drain: taking the spool's lock, emptying the lanes, and giving notices once it is unlocked.

use super::Spool;
use super::crash::LaneFiles;
use super::drain_state::{DrainScope, DrainState};
use super::flush_state::FlushState;
use super::lane::Pushed;
use super::record::{self, Stored};
use super::stall::TURN;
use crate::clock;
use crate::hint::{cold_path, likely_some, unlikely};
use crate::notice::{self, Notice, NoticeKind};
use crate::os::{Locked, Pipe, Stream, StreamLock, fork, signal, stall_limit, thread, ticks};
use crate::sink::PathCheck;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

/// How long a caller who would rather drop a record than wait tries for the lock.
const BRIEF_WAIT: Duration = Duration::from_millis(10);

/// The spool's lock, and that of the stream behind it if there is one.
pub(super) struct DrainGuard<'a> {
    state: Locked<'a, DrainState>,
    _stream: Option<StreamLock>,
}

impl<'a> From<Locked<'a, DrainState>> for DrainGuard<'a> {
    fn from(state: Locked<'a, DrainState>) -> Self {
        Self { state, _stream: None }
    }
}

/// What is done under the lock after a drain. It is not generic, so that draining is compiled once.
pub(super) type Work<'a> = &'a mut dyn FnMut(&mut DrainState);

impl Spool {
    pub(super) fn drain(&self, path_check: PathCheck) {
        self.drain_then(path_check, &mut |_| ());
    }

    pub(super) fn try_drain(&self) {
        if let Some(guard) = self.lock_with(self.stream_in_use(), &|| self.drain_state.try_lock()) {
            self.drain_locked(guard, DrainScope::all(PathCheck::Routine), &mut |_| ());
        }
    }

    /// For a spool without lanes. After a system call each return is mispredicted, so few frames lie
    /// between a log call and its write.
    #[inline(always)]
    pub(super) fn write_directly(&self, entry: Stored<'_>) {
        let guard = self.lock_inline(self.stream_in_use(), || self.lock_state());
        let Some(mut guard) = likely_some(guard) else { return self.divert(entry.line) };
        self.catch_up(&mut guard.state, DrainScope::all(PathCheck::Routine));
        guard.state.driver.put_without_lane(entry);
        self.unlock(guard);
    }

    pub(super) fn write_through(&self, entry: Stored<'_>) {
        if !self.drain_then(PathCheck::Routine, &mut |state| self.put_without_lane(state, entry)) {
            self.divert(entry.line);
        }
    }

    pub(super) fn try_write_through(&self, entry: Stored<'_>) -> bool {
        self.try_drain_then(&mut |state| self.put_without_lane(state, entry))
    }

    /// Drains and does `work`, if that takes no more than a moment's wait. It does without the stream's
    /// lock, which cannot be waited for briefly.
    pub(super) fn try_drain_then(&self, work: Work<'_>) -> bool {
        let guard = self.lock_with(None, &|| self.drain_state.lock_within(BRIEF_WAIT));
        let scope = DrainScope::all(PathCheck::Routine);
        guard.is_some_and(|guard| self.drain_unless_full(guard, scope, work).is_ok())
    }

    /// Writes a record that its thread has no lane for. In crash-safe mode it gets one of its own,
    /// so that a kill during the write cannot tear it.
    pub(super) fn put_without_lane(&self, state: &mut DrainState, entry: Stored<'_>) {
        let crash_files = self.crash_files.as_deref().filter(|_| {
            self.buffering.is_some()
                && self.flush_state.get() != FlushState::Unbuffered
                && entry.line.len() < 1 << 30
        });
        let pushed = crash_files.is_some_and(|crash_files| {
            state.driver.open(entry.second);
            let lane = self
                .pool()
                .make(record::size(entry.line.len()).next_power_of_two(), Some(crash_files));
            lane.is_ok_and(|mut lane| lane.push(entry) != Pushed::No)
        });
        if pushed {
            self.empty_lanes(state, DrainScope::all(PathCheck::Routine))
        } else {
            state.driver.put_without_lane(entry)
        }
    }

    pub(super) fn sync_if_asked(&self, state: &mut DrainState) {
        if self.sync_on_flush {
            state.driver.sync();
        }
    }

    /// Drains, and does `work`. A reader that has no room is waited for under no lock, so that it holds
    /// up neither a `fork` nor the end.
    ///
    /// False if this thread is inside the logger's locks and may itself hold this one, or is under
    /// the stall limit and the output has stalled, or the process's exit has killed the holder.
    pub(super) fn drain_then(&self, path_check: PathCheck, work: Work<'_>) -> bool {
        let mut scope = DrainScope::all(path_check);
        loop {
            let Some(guard) = self.lock_drain_state(self.stream_in_use()) else { return false };
            match self.drain_unless_full(guard, scope, work) {
                Ok(()) => return true,
                Err(_) if stall_limit::applies() && self.has_stalled() => return false,
                Err(pipe) => {
                    // Or other threads could keep this one here.
                    scope.until.get_or_insert_with(ticks::cut);
                    pipe.has_room_within(if stall_limit::applies() { TURN } else { Duration::MAX });
                }
            }
        }
    }

    fn stream_in_use(&self) -> Option<Stream> {
        self.stream.or(self.counters.diverts().then_some(Stream::Stderr))
    }

    pub(super) fn lock_drain_state(&self, stream: Option<Stream>) -> Option<DrainGuard<'_>> {
        self.lock_with(stream, &|| self.lock_state())
    }

    /// `None` if the holder may never let go.
    #[inline]
    pub(super) fn lock_state(&self) -> Option<Locked<'_, DrainState>> {
        match stall_limit::applies() {
            true => self.lock_state_unless_stalled(),
            false => self.drain_state.lock_unless_interrupted(),
        }
    }

    /// Locks a guest's lanes. A forked child starts with none: its parent's are the parent's to dump.
    pub(super) fn lock_undrained(&self) -> Option<Locked<'_, DrainState>> {
        let mut state = self.lock_state()?;
        if std::mem::replace(&mut state.generation, fork::generation()) != fork::generation() {
            std::mem::forget(std::mem::take(&mut state.drain));
        }
        Some(state)
    }

    #[cold]
    fn lock_state_unless_stalled(&self) -> Option<Locked<'_, DrainState>> {
        loop {
            match self.drain_state.lock_within(TURN) {
                None if !self.has_stalled() => {}
                outcome => return outcome,
            }
        }
    }

    /// Takes `stream`, and then the spool by `lock`; but not while a signal is ending the process.
    #[inline(never)]
    fn lock_with<'a>(
        &self,
        stream: Option<Stream>,
        lock: &dyn Fn() -> Option<Locked<'a, DrainState>>,
    ) -> Option<DrainGuard<'a>> {
        if self.buffering.is_some() {
            thread::probe_stack();
        }
        self.lock_inline(stream, lock)
    }

    /// As [`lock_with`](Self::lock_with), without the stack probe that a spool with lanes needs.
    #[inline(always)]
    fn lock_inline<'a>(
        &self,
        stream: Option<Stream>,
        lock: impl Fn() -> Option<Locked<'a, DrainState>>,
    ) -> Option<DrainGuard<'a>> {
        loop {
            let guard = DrainGuard { _stream: stream.and_then(Stream::lock), state: lock()? };
            let Some(wait) = signal::wait_for_death() else { return Some(guard) };
            cold_path();
            drop(guard);
            wait();
        }
    }

    /// As [`drain_locked`](Self::drain_locked), but without `work` if a pipe had no room for all.
    pub(super) fn drain_unless_full(
        &self,
        guard: DrainGuard<'_>,
        scope: DrainScope,
        work: Work<'_>,
    ) -> Result<(), Pipe> {
        let mut full = None;
        self.drain_locked(guard, scope, &mut |state| match state.driver.full {
            None => work(state),
            pipe => full = pipe,
        });
        full.map_or(Ok(()), Err)
    }

    /// Drains, does `work`, unlocks the spool, and then says what there is to say.
    pub(super) fn drain_locked(
        &self,
        mut guard: DrainGuard<'_>,
        scope: DrainScope,
        work: Work<'_>,
    ) {
        let state = &mut *guard.state;
        self.catch_up(state, scope);
        work(state);
        self.unlock(guard);
    }

    #[inline(always)]
    fn unlock(&self, mut guard: DrainGuard<'_>) {
        if unlikely(guard.state.driver.has_news()) {
            self.unlock_and_tell(guard);
        }
    }

    #[inline(never)]
    fn unlock_and_tell(&self, mut guard: DrainGuard<'_>) {
        let state = &mut *guard.state;
        let gaps = if state.is_dumping() { [None, None] } else { state.driver.take_gaps() };
        let after_unlock = state.driver.take_after_unlock();
        if after_unlock.has_no_actions() && gaps == [None, None] {
            return;
        }
        let (_pending, is_failing) =
            (Arc::clone(&state.pending_notices), state.driver.is_failing());
        drop(guard);
        if is_failing {
            // The exit says how many records the output has missed.
            self.hook_exit();
        }
        after_unlock.run();
        gaps.into_iter().flatten().for_each(|gap| self.annotate(gap));
    }

    #[inline(always)]
    fn catch_up(&self, state: &mut DrainState, scope: DrainScope) {
        if state.generation != fork::generation() {
            self.take_over_from_parent(state);
        }
        if let Some(request) =
            self.requests.get().map(|requests| requests.latest()).filter(|&at| at != state.served)
        {
            self.reopen_at(request, state, scope);
        }
        self.empty_lanes(state, scope);
    }

    #[cold]
    fn reopen_at(&self, request: u64, state: &mut DrainState, scope: DrainScope) {
        state.served = request;
        let path_check = PathCheck::BeforeReopening;
        self.empty_lanes(state, DrainScope { path_check, until: Some(request), ..scope });
        state.driver.reopen();
        state.driver.note_target();
    }

    #[inline(always)]
    fn empty_lanes(&self, state: &mut DrainState, scope: DrainScope) {
        if unlikely(state.is_dumping())
            && self.guest().is_some_and(|guest| !guest.go_on(self, state, scope))
        {
            return;
        }
        state.driver.begin(scope.path_check, scope.when_full);
        match self.buffering {
            Some(_) => self.run_drain(state, scope.until),
            None => self.give_up_orphans(state),
        }
    }

    #[inline(never)]
    fn run_drain(&self, state: &mut DrainState, until: Option<u64>) {
        // Relaxed, twice: the flag is only a hint.
        self.draining.store(true, Ordering::Relaxed);
        state.active |= state.drain.run(&*self.pool, until, &mut state.driver);
        self.draining.store(false, Ordering::Relaxed);
        self.give_up_orphans(state);
        if let lost @ 1.. = state.drain.take_lost_bytes() {
            let text = format!(
                "the crash-safe buffers of {} were damaged; up to {lost} bytes of records were lost",
                state.driver.sink.name()
            );
            state.driver.after_unlock.errors += 1;
            state.driver.after_unlock.notice(NoticeKind::Loss, text);
        }
        // A last flush frees nothing, since the allocator may be locked.
        if !stall_limit::applies() {
            state.drain.sweep(|capacity| self.pool().forget(capacity));
            self.pool().trim_spares();
        }
    }

    /// Has threads leave the lanes and rings that no recovery would find.
    #[inline]
    fn give_up_orphans(&self, state: &mut DrainState) {
        if unlikely(state.driver.lane_files == LaneFiles::Orphaned) {
            state.driver.lane_files = LaneFiles::Recoverable;
            state.drain.revoke_all(&*self.pool);
            let lanes = self.guest().map(|guest| guest.lanes());
            if let Some((lanes, mut state)) = lanes.and_then(|it| Some((it, it.lock_undrained()?)))
            {
                state.drain.revoke_all(&*lanes.pool);
            }
        }
    }

    #[cold]
    fn take_over_from_parent(&self, state: &mut DrainState) {
        state.generation = fork::generation();
        std::mem::forget(std::mem::take(&mut state.drain));
        state.pending_notices = Arc::default();
        state.dump.since = None;
        state.dump.cause.truncate(0);
        state.driver.forked();
        self.restart_listener(&mut state.driver.after_unlock);
    }

    /// Says `text` both in the log and as a notice. Gaps that open meanwhile are left to the next
    /// drain, so that lasting trouble cannot keep one caller here.
    #[cold]
    fn annotate(&self, text: String) {
        let (line, now) = ((self.annotator)(&text), clock::now());
        if let Some(mut guard) = self.lock_drain_state(self.stream_in_use()) {
            let state = &mut *guard.state;
            self.catch_up(state, DrainScope::all(PathCheck::Routine));
            self.put_without_lane(state, Stored::line(now.stamp, now.time.second, &line));
            let after_unlock = state.driver.take_after_unlock();
            drop(guard);
            after_unlock.run();
        }
        notice::report(Notice::new(NoticeKind::Loss, text));
    }
}
