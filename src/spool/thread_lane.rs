//! The lanes that a thread writes to: one for each spool, given back when the thread ends.

use super::Spool;
use super::lane::{Pushed, Writer};
use super::mode::Buffering;
use super::record::Stored;
use crate::hint::{cold_path, likely_some, unlikely};
use crate::os::{fork, per_thread, teardown, ticks};
use crate::sink::PathCheck;
use std::cell::RefCell;
use std::sync::Weak;

per_thread::declare! {
    const THREAD_LANES: RefCell<Vec<ThreadLane>> = RefCell::new(Vec::new());
}

/// This thread's lane in one spool.
pub(super) struct ThreadLane {
    /// Keeps the spool's address from being reused, which makes the address its identity.
    spool: Weak<Spool>,
    generation: usize,
    /// `None` only while it is dropped.
    writer: Option<Writer>,
}

impl ThreadLane {
    pub(super) fn new(spool: &Spool, writer: Writer, buffering: &Buffering) -> Self {
        let mut lane =
            Self { spool: spool.this.clone(), generation: fork::generation(), writer: None };
        lane.switch_to(writer, buffering);
        lane
    }

    pub(super) fn is_usable(&self) -> bool {
        self.spool.strong_count() > 0 && self.is_current()
    }

    /// Has the next record go by [`push`](Self::push).
    pub(super) fn end_clear_run(&mut self) {
        self.writer.iter_mut().for_each(Writer::end_clear_run);
    }

    #[inline]
    pub(super) fn is_in(&self, spool: &Spool) -> bool {
        self.spool.ptr_eq(&spool.this) && self.is_current()
    }

    /// Not so if the lane is a forked child's copy of its parent's, or has lost its file.
    #[inline]
    fn is_current(&self) -> bool {
        self.generation == fork::generation()
            && self.writer.as_ref().is_some_and(|writer| !writer.is_revoked())
    }

    #[inline(always)]
    pub(super) fn push_if_clear(&mut self, entry: Stored<'_>) -> bool {
        let Some(writer) = self.writer_from(entry.stamp) else { return false };
        writer.push_if_clear(entry)
    }

    /// The writer, if a record with this stamp may be its next.
    #[inline(always)]
    pub(super) fn writer_from(&mut self, stamp: u64) -> Option<&mut Writer> {
        likely_some(self.writer.as_mut()).filter(|writer| !unlikely(stamp < writer.last_stamp()))
    }

    #[inline(never)]
    pub(super) fn push(&mut self, mut entry: Stored<'_>) -> Pushed {
        let Some(writer) = &mut self.writer else { return Pushed::No };
        if entry.stamp < writer.last_stamp() {
            // Formatting this record logged another. Any moment within the call will do.
            entry.stamp = ticks::stamp();
        }
        writer.push(entry)
    }

    pub(super) fn writer(&mut self) -> Option<&mut Writer> {
        self.writer.as_mut()
    }

    pub(super) fn capacity(&self) -> Option<usize> {
        self.writer.as_ref().map(Writer::capacity)
    }

    fn switch_to(&mut self, writer: Writer, buffering: &Buffering) {
        self.writer.insert(writer).set_threshold(buffering.size);
    }

    /// Moves to a larger lane, if there is one to be had. The drain still empties the old one.
    pub(super) fn grow(&mut self, spool: &Spool, buffering: &Buffering) -> bool {
        let small = self.capacity().filter(|&capacity| capacity < buffering.full_lane());
        let larger = small.and_then(|capacity| {
            spool.pool().larger_lane(capacity, buffering, spool.crash_files.as_deref())
        });
        larger.map(|writer| self.switch_to(writer, buffering)).is_some()
    }
}

impl Drop for ThreadLane {
    fn drop(&mut self) {
        let is_current =
            self.is_current() && !fork::in_critical_section() && !teardown::has_killed_threads();
        if let (true, Some(spool), Some(writer)) =
            (is_current, self.spool.upgrade(), self.writer.take())
        {
            spool.pool().give_back(writer);
            match spool.buffering {
                _ if !spool.is_drained() => {}
                Some(buffering) if buffering.drops() => spool.request_drain(),
                // This may be the thread that ends the process, which no reader is to hold up.
                _ if spool.counters.may_stall() => spool.request_drain(),
                _ => spool.drain(PathCheck::Routine),
            }
        }
    }
}

/// Runs `work` on this thread's lanes, unless they are in use or the thread is being torn down.
#[inline(always)]
pub(super) fn with_thread_lanes<R>(
    work: impl FnOnce(&mut Vec<ThreadLane>) -> Option<R>,
) -> Option<R> {
    THREAD_LANES.with(
        #[inline(always)]
        |lanes| work(&mut *likely_some(lanes.try_borrow_mut().ok())?),
    )
}

/// The lane in `spool`, which is usually the only one.
#[inline(always)]
pub(super) fn find<'a>(lanes: &'a mut [ThreadLane], spool: &Spool) -> Option<&'a mut ThreadLane> {
    let (first, others) = lanes.split_first_mut()?;
    if first.is_in(spool) {
        return Some(first);
    }
    cold_path();
    others.iter_mut().find(|lane| lane.is_in(spool))
}

/// Runs `work` on this thread's lane in `spool`, if it has one.
#[inline(never)]
pub(super) fn visit(spool: &Spool, work: &mut dyn FnMut(&mut ThreadLane)) {
    with_thread_lanes(|lanes| find(lanes, spool).map(work));
}

/// Whether this thread is in the middle of using its lanes.
pub(super) fn are_in_use() -> bool {
    THREAD_LANES.with(|lanes| lanes.try_borrow_mut().err()).is_some()
}
