//! The desk: all of a spool that only one thread may use at a time, and what each visit to it does.

use super::crash::Upkeep;
use super::drain::Drain;
use super::lane::Pushed;
use super::outlet::Outlet;
use super::record::{self, Entry};
use super::worker::Pace;
use super::{Spool, registry};
use crate::clock;
use crate::notice::{self, Notice, NoticeKind};
use crate::os::{Locked, Stream, fork, signal};
use crate::sink::Vigilance;
use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

/// How long a caller who would rather drop a record than wait tries for the desk.
const BRIEF_WAIT: Duration = Duration::from_millis(10);

pub(super) struct Desk {
    /// The fork generation that the lanes and the sink belong to.
    generation: u64,
    pub(super) drain: Drain,
    pub(super) outlet: Outlet,
    /// The stamp of the latest request to reopen that has been served.
    pub(super) served: u64,
    /// Records have gone out since the timer last asked.
    pub(super) active: bool,
    /// Each thread that has left the desk with something still to say holds a clone.
    pub(super) speakers: Arc<()>,
}

impl Desk {
    pub(super) fn new(outlet: Outlet) -> Self {
        Self {
            generation: fork::generation(),
            drain: Drain::default(),
            outlet,
            served: 0,
            active: false,
            speakers: Arc::default(),
        }
    }
}

impl Spool {
    pub(super) fn drain(&self, vigilance: Vigilance) {
        self.with_desk(vigilance, |_| ());
    }

    pub(super) fn try_drain(&self) {
        if let Some(desk) = self.desk.try_lock() {
            self.visit(desk, Vigilance::Routine, |_| ());
        }
    }

    pub(super) fn write_through(&self, entry: Entry<'_>) {
        if self.with_desk(Vigilance::Routine, |desk| self.put_alone(desk, entry)).is_none() {
            let _ = Stream::Stderr.write_all(entry.line);
        }
    }

    pub(super) fn try_write_through(&self, entry: Entry<'_>) -> bool {
        let desk = self.desk.lock_within(BRIEF_WAIT);
        desk.map(|desk| self.visit(desk, Vigilance::Routine, |desk| self.put_alone(desk, entry)))
            .is_some()
    }

    /// Writes a record that its thread has no lane for. In crash-safe mode it gets one of its own,
    /// so that a kill during the write cannot tear it.
    fn put_alone(&self, desk: &mut Desk, entry: Entry<'_>) {
        let keeper = self
            .keeper
            .as_deref()
            .filter(|_| self.pace.get() != Pace::Unbuffered && entry.line.len() < 1 << 30);
        let pushed = keeper.is_some_and(|keeper| {
            desk.outlet.open(entry.second);
            let lane = self
                .roster()
                .make(record::size(entry.line.len()).next_power_of_two(), Some(keeper));
            lane.is_ok_and(|mut lane| lane.push(entry) != Pushed::No)
        });
        if pushed {
            self.empty_lanes(desk, Vigilance::Routine, None)
        } else {
            desk.outlet.put_alone(entry)
        }
    }

    pub(super) fn sync_if_asked(&self, desk: &mut Desk) {
        if self.sync_on_flush {
            desk.outlet.sync();
        }
    }

    /// `None` if this is a signal handler whose own thread is at the desk, or the process's exit
    /// has killed a thread there.
    pub(super) fn with_desk<R>(
        &self,
        vigilance: Vigilance,
        work: impl FnOnce(&mut Desk) -> R,
    ) -> Option<R> {
        Some(self.visit(self.desk.lock_unless_interrupted()?, vigilance, work))
    }

    /// Drains, does `work`, unlocks the desk, and then says what there is to say.
    fn visit<R>(
        &self,
        mut desk: Locked<'_, Desk>,
        vigilance: Vigilance,
        work: impl FnOnce(&mut Desk) -> R,
    ) -> R {
        self.catch_up(&mut desk, vigilance);
        let outcome = work(&mut desk);
        let (gaps, events) = (desk.outlet.take_gaps(), desk.outlet.take_events());
        if events.is_empty() && gaps == [None, None] {
            return outcome;
        }
        let _speaking = Arc::clone(&desk.speakers);
        drop(desk);
        events.run();
        gaps.into_iter().flatten().for_each(|gap| self.annotate(gap));
        outcome
    }

    fn catch_up(&self, desk: &mut Desk, vigilance: Vigilance) {
        if desk.generation != fork::generation() {
            self.take_over_from_parent(desk);
        }
        if let Some(request) =
            self.requests.get().map(|requests| requests.latest()).filter(|&at| at != desk.served)
        {
            desk.served = request;
            self.empty_lanes(desk, Vigilance::BeforeReopening, Some(request));
            desk.outlet.reopen();
            desk.outlet.note_target();
        }
        self.empty_lanes(desk, vigilance, None);
    }

    fn empty_lanes(&self, desk: &mut Desk, vigilance: Vigilance, until: Option<u64>) {
        desk.outlet.vigilance = vigilance;
        if self.buffering.is_some() {
            // Relaxed, twice: the flag is only a hint.
            self.draining.store(true, Ordering::Relaxed);
            desk.active |= desk.drain.run(&*self.roster, until, &mut desk.outlet);
            self.draining.store(false, Ordering::Relaxed);
            if std::mem::replace(&mut desk.outlet.upkeep, Upkeep::Kept) == Upkeep::LanesOrphaned {
                desk.drain.revoke_all(&*self.roster);
            }
            desk.drain.sweep(|capacity| self.roster().forget(capacity));
            self.roster().trim_spares();
        }
    }

    #[cold]
    fn take_over_from_parent(&self, desk: &mut Desk) {
        desk.generation = fork::generation();
        std::mem::forget(std::mem::take(&mut desk.drain));
        desk.speakers = Arc::default();
        desk.outlet.forked();
        if let Some(Err(error)) =
            self.requests.get().map(|_| signal::listen(registry::serve_requests))
        {
            let text =
                format!("cannot listen for signals: {error}; reopening waits for the next record");
            desk.outlet.events.notice(NoticeKind::Setting, text);
        }
    }

    /// Says `text` both in the log and as a notice. Gaps that open meanwhile are left to the next
    /// visit, so that lasting trouble cannot keep one caller here.
    #[cold]
    fn annotate(&self, text: String) {
        let (line, now) = ((self.annotator)(&text), clock::now());
        if let Some(mut desk) = self.desk.lock_unless_interrupted() {
            self.catch_up(&mut desk, Vigilance::Routine);
            self.put_alone(
                &mut desk,
                Entry { stamp: now.stamp, second: now.time.second, line: &line },
            );
            let events = desk.outlet.take_events();
            drop(desk);
            events.run();
        }
        notice::report(Notice::new(NoticeKind::Loss, text));
    }
}
