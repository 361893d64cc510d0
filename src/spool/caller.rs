//! The logging thread's side of a spool: find its lane, push, and drain when that is due.

use super::Spool;
use super::lane::Writer;
use super::mode::{Buffering, Drainer};
use super::record::{self, Entry};
use super::worker::Pace;
use crate::os::{fork, ticks};
use crate::sink::Vigilance;
use std::cell::RefCell;
use std::sync::Weak;
use std::sync::atomic::Ordering;

thread_local! {
    static SEATS: RefCell<Vec<Seat>> = const { RefCell::new(Vec::new()) };
}

/// This thread's lane in one spool.
struct Seat {
    /// Keeps the spool's address from being reused, which makes the address its identity.
    spool: Weak<Spool>,
    generation: u64,
    /// `None` only while the seat is dropped.
    writer: Option<Writer>,
    /// The lane is due for a drain when it holds this many bytes.
    threshold: usize,
}

/// What is left to do after an attempt to push.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Pushed {
    Done,
    /// The record is in the lane, which has reached its threshold.
    Due,
    /// The lane has no room, or there is no lane.
    No,
}

impl Seat {
    #[inline]
    fn is_in(&self, spool: &Spool) -> bool {
        std::ptr::eq(self.spool.as_ptr(), spool) && self.generation == fork::generation()
    }

    #[inline]
    fn push(&mut self, mut entry: Entry<'_>) -> Pushed {
        let Some(writer) = &mut self.writer else { return Pushed::No };
        if entry.stamp < writer.last_stamp() {
            // Formatting this record logged another. Any moment within the call will do.
            entry.stamp = ticks::stamp();
        }
        match writer.push(entry) {
            true if writer.holds(self.threshold) => Pushed::Due,
            true => Pushed::Done,
            false => Pushed::No,
        }
    }

    fn take(&mut self, writer: Writer, buffering: &Buffering) {
        self.threshold = buffering.size.min(writer.capacity() / 2);
        self.writer = Some(writer);
    }

    /// Moves to a full-sized lane, if this is not one. The drain still empties the old one.
    fn grow(&mut self, spool: &Spool, buffering: &Buffering) -> bool {
        let is_small =
            self.writer.as_ref().is_some_and(|writer| writer.capacity() < buffering.full_lane());
        let larger = is_small.then(|| spool.roster().full_lane(buffering)).flatten();
        larger.map(|writer| self.take(writer, buffering)).is_some()
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        let (Some(spool), Some(writer)) = (self.spool.upgrade(), self.writer.take()) else {
            return;
        };
        if self.generation == fork::generation() && !fork::is_shielded() {
            spool.roster().give_back(writer);
            match spool.buffering {
                Some(buffering) if buffering.drops() => spool.summon_worker(),
                _ => spool.drain(Vigilance::Routine),
            }
        }
    }
}

/// Runs `work` on this thread's seats, unless they are in use or the thread is being torn down.
#[inline]
fn with_seats<R>(work: impl FnOnce(&mut Vec<Seat>) -> Option<R>) -> Option<R> {
    SEATS.try_with(|seats| work(&mut *seats.try_borrow_mut().ok()?)).ok()?
}

impl Spool {
    /// Takes one finished line. When this returns, the line is in a lane or with the sink.
    #[inline]
    pub(crate) fn submit(&self, entry: Entry<'_>) {
        let Some(buffering) = &self.buffering else { return self.write_through(entry) };
        let pushed = self.with_seat(|seat| seat.push(entry)).unwrap_or(Pushed::No);
        if pushed != Pushed::Done || self.pace.get() != Pace::Ticking {
            self.follow_up(entry, pushed, buffering);
        }
    }

    #[inline]
    fn with_seat<R>(&self, work: impl FnOnce(&mut Seat) -> R) -> Option<R> {
        with_seats(|seats| seats.iter_mut().find(|seat| seat.is_in(self)).map(work))
    }

    #[cold]
    fn follow_up(&self, entry: Entry<'_>, mut pushed: Pushed, buffering: &Buffering) {
        if pushed == Pushed::No {
            pushed = self.make_room_and_push(entry, buffering);
        }
        match (pushed, self.pace.get()) {
            (Pushed::No, Pace::Ticking | Pace::Dozing) if buffering.drops() => {
                return self.drop_record();
            }
            (Pushed::No, _) => return self.write_through(entry),
            (_, Pace::Unbuffered) => return self.drain(Vigilance::Routine),
            (_, Pace::Dozing) => self.rouse(),
            (_, Pace::Ticking) => {}
        }
        // Relaxed: only a hint. Whoever is draining takes this lane along, and if not, the next
        // record comes here again.
        if pushed == Pushed::Due
            && !self.draining.load(Ordering::Relaxed)
            && self.with_seat(|seat| seat.grow(self, buffering)) != Some(true)
        {
            match buffering.drainer {
                Drainer::Caller => self.try_drain(),
                Drainer::Worker { .. } => self.summon_worker(),
            }
        }
    }

    fn drop_record(&self) {
        // Relaxed: a count, which guards no memory.
        self.dropped.fetch_add(1, Ordering::Relaxed);
        self.summon_worker();
    }

    fn make_room_and_push(&self, entry: Entry<'_>, buffering: &Buffering) -> Pushed {
        if self.pace.get() == Pace::Unbuffered {
            return Pushed::No;
        }
        let attempt = || {
            let pushed = self.with_seat(|seat| match seat.push(entry) {
                Pushed::No if seat.grow(self, buffering) => seat.push(entry),
                pushed => pushed,
            });
            pushed.filter(|&pushed| pushed != Pushed::No)
        };
        let fits = record::size(entry.line.len()) <= buffering.full_lane() / 2;
        if !fits || (self.with_seat(|_| ()).is_none() && self.sit_down(entry, buffering).is_none())
        {
            // No lane is full, so even a caller who drops waits a moment for the desk.
            let written = buffering.drops() && self.try_write_through(entry);
            return if written { Pushed::Done } else { Pushed::No };
        }
        let after_a_drain = || {
            (!buffering.drops()).then(|| self.drain(Vigilance::Routine))?;
            attempt()
        };
        attempt().or_else(after_a_drain).unwrap_or(Pushed::No)
    }

    fn sit_down(&self, first: Entry<'_>, buffering: &Buffering) -> Option<()> {
        self.start_worker();
        self.open(first.second);
        with_seats(|seats| {
            let generation = fork::generation();
            seats.retain(|seat| seat.spool.strong_count() > 0 && seat.generation == generation);
            let mut seat =
                Seat { spool: self.this.clone(), generation, writer: None, threshold: 0 };
            seat.take(self.roster().first_lane(buffering)?, buffering);
            seats.push(seat);
            Some(())
        })
    }
}
