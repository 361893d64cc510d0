//! The logging thread's side of a spool: find its lane, push, and drain when that is due.

use super::Spool;
use super::flush_state::FlushState;
use super::lane::Pushed;
use super::mode::{Buffering, Drainer};
use super::record::{self, Stored};
use super::thread_lane::{self, ThreadLane, with_thread_lanes};
use crate::hint::unlikely;
use crate::notice::{self, Notice, NoticeKind};
use crate::os::fork;
use crate::sink::PathCheck;
use std::sync::atomic::Ordering;

impl Spool {
    /// Takes one finished line. When this returns, the line is in a lane or with the sink.
    ///
    /// It takes an [`Stored`] in parts, which fit in registers.
    #[inline(never)]
    pub(crate) fn submit(&self, stamp: u64, second: i64, line: &[u8]) {
        self.submit_inline(stamp, second, line);
    }

    /// As [`submit`](Self::submit), for the usual record's way.
    #[inline(always)]
    pub(crate) fn submit_inline(&self, stamp: u64, second: i64, line: &[u8]) {
        let entry = Stored::line(stamp, second, line);
        let is_pushed = with_thread_lanes(
            #[inline(always)]
            |lanes| Some(thread_lane::find(lanes, self)?.push_if_clear(entry)),
        ) == Some(true);
        if unlikely(!is_pushed) || unlikely(self.flush_state.get() != FlushState::TimerRunning) {
            self.finish_submit(stamp, second, line, is_pushed);
        }
    }

    /// Off the usual record's way, where one copy of the search serves all.
    pub(super) fn with_own_lane<R>(&self, work: impl Fn(&mut ThreadLane) -> R) -> Option<R> {
        let mut outcome = None;
        thread_lane::visit(self, &mut |lane| outcome = Some(work(lane)));
        outcome
    }

    /// The rest of a record's way if a push was not all of it, as for each record without a lane.
    #[inline(never)]
    pub(super) fn finish_submit(&self, stamp: u64, second: i64, line: &[u8], is_pushed: bool) {
        let entry = Stored::line(stamp, second, line);
        if unlikely(fork::in_critical_section()) {
            // No later record is to overtake this one.
            self.with_own_lane(ThreadLane::end_clear_run);
            return self.postpone(entry, is_pushed);
        }
        // Relaxed: see `install_hooks`.
        if unlikely(!self.is_hooked.load(Ordering::Relaxed)) {
            self.install_hooks();
        }
        match self.buffering.as_ref().map(|buffering| (buffering, self.keeper())) {
            Some((_, Some(keeper))) => _ = (!is_pushed).then(|| keeper.put(self, entry)),
            Some((buffering, None)) => self.push_and_drain(entry, is_pushed, buffering),
            None => self.write_directly(entry),
        }
        // Relaxed: as above.
        if unlikely(!self.is_hooked.load(Ordering::Relaxed)) {
            self.with_own_lane(ThreadLane::end_clear_run);
        }
        // A lock that was taken while the thread's lanes were in use may have left something.
        fork::resume_postponed();
    }

    #[inline(never)]
    fn push_and_drain(&self, entry: Stored<'_>, is_pushed: bool, buffering: &Buffering) {
        let mut pushed = match is_pushed {
            true => Pushed::Done,
            false => self.with_own_lane(|lane| lane.push(entry)).unwrap_or(Pushed::No),
        };
        if pushed == Pushed::No {
            pushed = self.make_room_and_push(entry, buffering);
        }
        match (pushed, self.flush_state.get()) {
            (Pushed::No, FlushState::TimerRunning | FlushState::TimerIdle) if buffering.drops() => {
                return self.drop_record();
            }
            (Pushed::No, _) => return self.write_through(entry),
            (_, FlushState::Unbuffered) => return self.drain(PathCheck::Routine),
            (_, FlushState::TimerIdle) => self.restart_timer(),
            (_, FlushState::TimerRunning) => {}
        }
        // Relaxed: only a hint. Whoever is draining takes this lane along, and if not, a record
        // soon comes here again.
        if pushed == Pushed::Due
            && !self.draining.load(Ordering::Relaxed)
            && self.with_own_lane(|lane| lane.grow(self, buffering)) != Some(true)
        {
            match buffering.drainer {
                Drainer::Caller => self.try_drain(),
                Drainer::Worker { .. } => self.request_drain(),
            }
        }
    }

    fn drop_record(&self) {
        self.counters.overflowed.add(1);
        self.request_drain();
    }

    fn make_room_and_push(&self, entry: Stored<'_>, buffering: &Buffering) -> Pushed {
        if self.flush_state.get() == FlushState::Unbuffered {
            return Pushed::No;
        }
        let attempt = || {
            let pushed = self.with_own_lane(|lane| match lane.push(entry) {
                Pushed::No if lane.grow(self, buffering) => lane.push(entry),
                pushed => pushed,
            });
            pushed.filter(|&pushed| pushed != Pushed::No)
        };
        // No lane is full, so even a caller who drops waits a moment for the spool's lock.
        let without_lane =
            || (buffering.drops() && self.try_write_through(entry)).then_some(Pushed::Done);
        let fits = |capacity| record::size(entry.line.len()) <= capacity / 2;
        if !fits(buffering.full_lane())
            || (self.with_own_lane(|_| ()).is_none()
                && self.acquire_lane(entry, buffering).is_none())
        {
            return without_lane().unwrap_or(Pushed::No);
        }
        let try_again = || {
            if !fits(self.with_own_lane(|lane| lane.capacity())??) {
                // Among many threads, this one's share is too small for the record.
                return without_lane();
            }
            (!buffering.drops()).then(|| self.drain(PathCheck::Routine))?;
            attempt()
        };
        attempt().or_else(try_again).unwrap_or(Pushed::No)
    }

    fn acquire_lane(&self, first: Stored<'_>, buffering: &Buffering) -> Option<()> {
        self.start_worker();
        self.open(first.second);
        let acquired = with_thread_lanes(|lanes| {
            lanes.retain(ThreadLane::is_usable);
            let lane =
                self.pool().first_lane(buffering, self.crash_files.as_deref()).transpose()?;
            Some(lane.map(|writer| lanes.push(ThreadLane::new(self, writer, buffering))))
        });
        if buffering.drainer != Drainer::Caller {
            // This call is slow anyway, and spares a later one the wake-up.
            self.request_drain();
        }
        acquired?.map_err(|error| self.do_without_lanes(&error)).ok()
    }

    #[cold]
    fn do_without_lanes(&self, error: &std::io::Error) {
        let lanes = match &self.crash_files {
            Some(crash_files) if crash_files.has_lost_its_folder() => return,
            Some(_) => "crash-safe buffers",
            None => "buffers",
        };
        if self.flush_state.stop_buffering() {
            notice::report(Notice::new(
                NoticeKind::Setting,
                format!("cannot make {lanes}: {error}; writing each record at once"),
            ));
        }
    }
}
