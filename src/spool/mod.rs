//! A spool carries finished lines from any number of threads to one sink, in order.
//!
//! Every write mode is this one mechanism. Each thread pushes to a [`lane`] of its own; whoever
//! holds the desk runs the [`drain`]. A record that has no lane (the mode is direct, the record is
//! huge, its thread is being torn down) is written by its caller, right after a drain.
//!
//! Locks are taken in the order desk, roster. No user code runs under either: notices wait at the
//! desk and are delivered after it is unlocked.

mod caller;
mod drain;
mod lane;
mod mode;
#[cfg(all(test, logspool_loom))]
mod models;
mod outlet;
mod record;
mod registry;
mod roster;
mod sync;
mod worker;

pub(crate) use mode::{Buffering, MAX_BUFFER};
pub(crate) use record::Entry;
pub(crate) use registry::shut_down_all;

use crate::clock;
use crate::notice::{Notice, NoticeKind, Reporter};
use crate::os::signal::{self, Requests};
use crate::os::{Lock, Locked, Stream, fork};
use crate::sink::{Sink, Vigilance};
use drain::Drain;
use outlet::Outlet;
use roster::Roster;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock, Weak};
use worker::{AtomicPace, Pace};

/// Turns a sentence of the logger's own into a line in the output's format.
pub(crate) type Annotator = Box<dyn Fn(&str) -> Vec<u8> + Send + Sync>;

/// Keeps what drains write away from the cache lines that every record reads.
#[repr(align(128))]
struct Apart<T>(T);

impl<T> std::ops::Deref for Apart<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

pub(crate) struct Spool {
    this: Weak<Self>,
    buffering: Option<Buffering>,
    pace: AtomicPace,
    requests: OnceLock<&'static Requests>,
    annotator: Annotator,
    reporter: Arc<Reporter>,
    /// Someone is draining.
    draining: Apart<AtomicBool>,
    roster: Apart<Lock<Roster>>,
    desk: Apart<Lock<Desk>>,
}

/// All that only one thread may use at a time.
struct Desk {
    /// The fork generation that the lanes and the sink belong to.
    generation: u64,
    drain: Drain,
    outlet: Outlet,
    /// The stamp of the latest request to reopen that has been served.
    served: u64,
    /// Records have gone out since the timer last asked.
    active: bool,
}

impl Spool {
    pub(crate) fn start(
        sink: Box<dyn Sink>,
        buffering: Option<Buffering>,
        annotator: Annotator,
        reporter: Arc<Reporter>,
    ) -> Arc<Self> {
        let desk = Desk {
            generation: fork::generation(),
            drain: Drain::default(),
            outlet: Outlet::new(sink),
            served: 0,
            active: false,
        };
        let spool = Arc::new_cyclic(|this| Self {
            this: this.clone(),
            buffering,
            pace: AtomicPace::default(),
            requests: OnceLock::new(),
            annotator,
            reporter,
            draining: Apart(AtomicBool::new(false)),
            roster: Apart(Lock::default()),
            desk: Apart(Lock::new(desk)),
        });
        registry::enrol(&spool);
        spool.start_worker();
        spool
    }

    /// From now on, `signal` reopens the sink.
    pub(crate) fn reopen_on(&self, signal: i32) -> io::Result<()> {
        signal::listen(registry::serve_requests)?;
        let requests = signal::subscribe(signal)?;
        self.desk.lock().served = requests.latest();
        self.requests.get_or_init(|| requests);
        Ok(())
    }

    /// Returns once the records of all calls that have returned are with the operating system.
    pub(crate) fn flush(&self) {
        self.drain(Vigilance::Now);
    }

    /// Flushes, and has every later record written at once.
    pub(crate) fn shut_down(&self) {
        self.pace.stop_buffering();
        match self.with_desk(Vigilance::Now, |desk| desk.outlet.report_open_gap()) {
            None if self.buffering.is_some() => {
                let _ = Stream::Stderr.write_all(b"logspool: a signal handler interrupted a write; buffered records may be lost\n");
            }
            _ => {}
        }
    }

    /// Gets ready for a thread's first record.
    fn open(&self) {
        self.start_worker();
        if self.desk.try_lock().is_some_and(|desk| desk.generation != fork::generation()) {
            self.drain(Vigilance::Routine);
        }
    }

    fn roster(&self) -> Locked<'_, Roster> {
        let mut roster = self.roster.lock();
        if roster.generation != fork::generation() {
            // The parent writes out what its lanes hold, and its thread does not exist here.
            std::mem::forget(std::mem::take(&mut *roster));
            roster.generation = fork::generation();
        }
        roster
    }

    fn drain(&self, vigilance: Vigilance) {
        self.with_desk(vigilance, |_| ());
    }

    fn try_drain(&self) {
        if let Some(desk) = self.desk.try_lock() {
            self.at_desk(desk, Vigilance::Routine, |_| ());
        }
    }

    /// Drains, and says whether any record has gone out since the last such call.
    fn drain_for_timer(&self) -> bool {
        self.with_desk(Vigilance::Routine, |desk| std::mem::take(&mut desk.active)) == Some(true)
    }

    fn write_through(&self, entry: Entry<'_>) {
        if self.with_desk(Vigilance::Routine, |desk| desk.outlet.put_alone(entry)).is_none() {
            let _ = Stream::Stderr.write_all(entry.line);
        }
    }

    /// `None` if this is a signal handler whose own thread is at the desk.
    fn with_desk<R>(&self, vigilance: Vigilance, work: impl FnOnce(&mut Desk) -> R) -> Option<R> {
        Some(self.at_desk(self.desk.lock_unless_interrupted()?, vigilance, work))
    }

    /// Drains, does `work`, unlocks the desk, and then says what there is to say.
    fn at_desk<R>(
        &self,
        mut desk: Locked<'_, Desk>,
        vigilance: Vigilance,
        work: impl FnOnce(&mut Desk) -> R,
    ) -> R {
        if desk.generation != fork::generation() {
            self.take_over_from_parent(&mut desk);
        }
        if let Some(request) =
            self.requests.get().map(|requests| requests.latest()).filter(|&at| at != desk.served)
        {
            desk.served = request;
            self.empty_lanes(&mut desk, Vigilance::BeforeReopening, Some(request));
            desk.outlet.reopen();
        }
        self.empty_lanes(&mut desk, vigilance, None);
        let outcome = work(&mut desk);

        let (notices, gap) =
            (std::mem::take(&mut desk.outlet.events.notices), desk.outlet.take_gap());
        drop(desk);
        notices.into_iter().for_each(|notice| self.reporter.report(notice));
        if let Some(gap) = gap {
            self.annotate(&gap);
        }
        outcome
    }

    fn empty_lanes(&self, desk: &mut Desk, vigilance: Vigilance, until: Option<u64>) {
        desk.outlet.vigilance = vigilance;
        if self.buffering.is_some() {
            // Relaxed, twice: the flag is only a hint.
            self.draining.store(true, Ordering::Relaxed);
            desk.active |= desk.drain.run(&*self.roster, until, &mut desk.outlet);
            self.draining.store(false, Ordering::Relaxed);
            self.roster().tidy(desk.drain.sweep());
        }
    }

    #[cold]
    fn take_over_from_parent(&self, desk: &mut Desk) {
        desk.generation = fork::generation();
        std::mem::forget(std::mem::take(&mut desk.drain));
        drop(self.roster());
        desk.outlet.sink.forked();
        if let Some(Err(error)) =
            self.requests.get().map(|_| signal::listen(registry::serve_requests))
        {
            let text =
                format!("cannot listen for signals: {error}; reopening waits for the next record");
            desk.outlet.events.notices.push(Notice::new(NoticeKind::Setting, text));
        }
    }

    /// Says `text` both in the log and as a notice.
    fn annotate(&self, text: &str) {
        self.reporter.report(Notice::new(NoticeKind::Loss, text));
        let (line, now) = ((self.annotator)(text), clock::now());
        self.write_through(Entry { stamp: now.stamp, second: now.time.second, line: &line });
    }
}

impl Drop for Spool {
    fn drop(&mut self) {
        self.flush();
        self.wake_worker();
    }
}
