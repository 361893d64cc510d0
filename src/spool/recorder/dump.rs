//! Writing the rings out. A dump begins after a drain of the host. Until it is done, each of the host's
//! drains goes on with it and leaves the lanes alone, so no other record comes between, and yet a full
//! pipe is waited for under no lock. What is dumped is released, and so never dumped again.

use super::markers::{CLOSING, Cause, Markers};
use super::{Turns, rings};
use crate::clock::{self, Moment, Time};
use crate::format::Line;
use crate::os::time::Instant;
use crate::os::{stall_limit, ticks};
use crate::sink::{Batch, BatchLimits, PathCheck};
use crate::spool::drain::Receiver;
use crate::spool::drain_state::{DrainScope, DrainState};
use crate::spool::record::Stored;
use crate::spool::sink_driver::{SinkDriver, WhenFull};
use crate::spool::{Ending, Guest, Spool};
use crate::values::KEPT_ROOM;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// The rings of one host.
pub(crate) struct Recorder {
    pub(crate) rings: Arc<Spool>,
    markers: Markers,
    panics: Turns,
    /// A panic has had no dump yet. Relaxed throughout: it guards no memory.
    owes_dump: AtomicBool,
}

/// Gives the markers to fill.
fn emptied_markers(state: &mut DrainState) -> &mut [Line; 2] {
    state.dump.markers.iter_mut().for_each(|line| line.truncate(0));
    &mut state.dump.markers
}

impl Recorder {
    /// Gives `host` a recorder with up to `size` bytes for each thread.
    pub(crate) fn start(host: &Spool, size: usize, markers: Markers) -> Arc<Self> {
        host.crash_files.iter().for_each(|files| files.describe_markers(markers.for_recovery()));
        // Those for a signal are the longer ones, and their room stays.
        markers.fill(Cause::Signal, emptied_markers(&mut host.drain_state.lock()), Time::now());
        let (rings, panics) = (rings::start(host, size), Turns::new());
        let this = Arc::new(Self { rings, markers, panics, owes_dump: false.into() });
        host.guest.get_or_init(|| this.clone());
        this
    }

    pub(crate) fn holds_anything(&self) -> bool {
        let state = self.rings.lock_undrained();
        state.is_some_and(|mut it| it.drain.run(&*self.rings.pool, None, &mut Look))
    }

    /// Dumps, and then writes `line`. False if it does neither, since the output is full and the caller
    /// is not to wait.
    pub(crate) fn dump(&self, host: &Spool, cause: Cause, now: Moment, line: &[u8]) -> bool {
        let markers = [cause.opening(), CLOSING].map(&host.annotator);
        let mut is_done = true;
        let mut begin = |state: &mut DrainState| {
            emptied_markers(state).iter_mut().zip(&markers).for_each(|(to, text)| to.push(text));
            state.dump.cause.push(line);
            self.begin(state, now);
            is_done = self.go_on(host, state, DrainScope::all(PathCheck::Routine));
        };
        let may_wait = cause == Cause::Request || !host.buffering.is_some_and(|it| it.drops());
        let has_begun = match may_wait {
            true => host.drain_then(PathCheck::Routine, &mut begin),
            false => host.try_drain_then(&mut begin),
        };
        if !is_done && may_wait {
            host.drain(PathCheck::Routine);
        } else if !is_done {
            host.start_worker();
            host.request_drain();
        }
        has_begun
    }

    /// A dump as part of a last flush. It allocates nothing and runs no format.
    fn dump_at_last(&self, host: &Spool, cause: Cause) {
        let now = clock::now();
        host.flush_last_then(&mut |state| {
            self.markers.fill(cause, emptied_markers(state), now.time);
            self.begin(state, now);
        });
        host.flush_last_then(&mut |_| ());
    }

    fn begin(&self, state: &mut DrainState, now: Moment) {
        self.owes_dump.store(false, Ordering::Relaxed);
        if !self.holds_anything() {
            emptied_markers(state);
        }
        // Threads go on recording, and what they add from now on is for the next dump.
        state.dump.since = Some((now, ticks::cut()));
    }

    /// `None` if the host's driver names a pipe that is full.
    fn write(&self, host: &Spool, state: &mut DrainState, scope: DrainScope) -> Option<()> {
        let Some((now, cut)) = state.dump.since else { return Some(()) };
        // A direct write would not wait for the dump's end, but it does wait for the lock.
        let when_full = match host.buffering.is_none() && !stall_limit::applies() {
            true => WhenFull::WaitUntil(Instant::now() + Duration::from_secs(u32::MAX.into())),
            false => scope.when_full,
        };
        state.driver.begin(scope.path_check, when_full);
        let mut output = Output { driver: &mut state.driver, second: now.time.second };
        output.put_marker(&mut state.dump.markers[0])?;
        if let Some(mut rings) =
            (state.dump.markers[1].len() > 0).then(|| self.rings.lock_undrained()).flatten()
        {
            rings.drain.run(&*self.rings.pool, Some(cut), &mut output);
            if !stall_limit::applies() {
                rings.drain.sweep(|capacity| self.rings.pool().forget(capacity));
            }
        }
        output.driver.full.is_none().then_some(())?;
        output.put_marker(&mut state.dump.markers[1])?;
        if state.dump.cause.len() > 0 {
            output.limits(now.time.second)?;
        }
        state.dump.since = None;
        let mut cause = std::mem::take(&mut state.dump.cause);
        if cause.len() > 0 {
            host.put_without_lane(state, Stored::line(now.stamp, now.time.second, cause.bytes()));
        }
        if cause.len() <= KEPT_ROOM {
            cause.truncate(0);
            state.dump.cause = cause;
        }
        Some(())
    }
}

impl Guest for Recorder {
    fn lanes(&self) -> &Spool {
        &self.rings
    }

    fn go_on(&self, host: &Spool, state: &mut DrainState, scope: DrainScope) -> bool {
        self.write(host, state, scope).is_some()
    }

    /// If there have just been too many panics, the exit makes up for the last one's dump.
    fn after(&self, host: &Spool, ending: Ending) {
        let is_due = match ending {
            Ending::FatalSignal => return self.dump_at_last(host, Cause::Signal),
            Ending::Exit => self.owes_dump.load(Ordering::Relaxed),
            Ending::Panic if !self.holds_anything() => false,
            Ending::Panic => {
                self.owes_dump.store(true, Ordering::Relaxed);
                cfg!(panic = "abort") || self.panics.take()
            }
        };
        is_due.then(|| self.dump_at_last(host, Cause::Panic));
    }
}

/// Takes nothing.
struct Look;

impl Receiver for Look {
    fn limits(&mut self, _second: i64) -> Option<BatchLimits> {
        None
    }

    fn put(&mut self, _: Batch<'_>) {}
}

/// Hands the rings' records to the host's sink.
struct Output<'a> {
    driver: &'a mut SinkDriver,
    /// Rotation goes by the time of the dump, and not by those of its records.
    second: i64,
}

impl Output<'_> {
    /// `None` if there is no room for it.
    fn put_marker(&mut self, marker: &mut Line) -> Option<()> {
        if marker.len() > 0 {
            self.limits(self.second)?;
            self.put(Batch { bytes: marker.bytes(), ends: &[marker.len()] });
            marker.truncate(0);
        }
        Some(())
    }
}

impl Receiver for Output<'_> {
    fn limits(&mut self, _second: i64) -> Option<BatchLimits> {
        Some(BatchLimits { seconds: i64::MIN..i64::MAX, ..self.driver.limits(self.second)? })
    }

    fn offset(&self) -> Option<u64> {
        self.driver.offset()
    }

    fn put(&mut self, batch: Batch<'_>) {
        self.driver.put(batch);
    }
}
