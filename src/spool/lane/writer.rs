//! The logging thread's end of a lane. The protocol opens the [parent module](super).

use super::{Cursor, Lane, RING_AT};
use crate::hint::unlikely;
use crate::spool::record::{self, ALIGN, Seal, Stored, WRAP};
use std::sync::atomic::Ordering;
use std::sync::{Arc, PoisonError};

/// How far ahead the writer claims cache lines, which the drain may have read on another core.
const PREFETCH: u64 = 256;

/// How far past a record the writer claims. It is what an idle lane keeps of its memory.
const STRIDE: usize = if cfg!(logspool_loom) { 48 } else { 32 << 10 };

/// What came of an attempt to push.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::spool) enum Pushed {
    Done,
    /// The record is in the lane, which has reached its threshold.
    Due,
    /// There is no room.
    No,
}

/// The end of a lane that a logging thread holds.
pub(in crate::spool) struct Writer {
    lane: Arc<Lane>,
    head: u64,
    /// The reader's `tail` when last looked at; the true one is no smaller.
    tail: u64,
    last_stamp: u64,
    /// The lane is due for a drain when it holds this many bytes. At most its capacity.
    threshold: usize,
    /// This many bytes from `head` on are free and claimed, lie before the ring's end, and call for no drain.
    clear: usize,
    /// The run was ended, and only [`push`](Self::push) may start the next.
    is_run_ended: bool,
    /// The latest Unix time at which the lane had no room for a record.
    full_at: i64,
    /// In a recorder's ring, where its clear runs began: the places to which `tail` can leap.
    run_starts: std::collections::VecDeque<u64>,
}

impl Writer {
    pub(super) fn new(lane: Arc<Lane>) -> Self {
        Self {
            threshold: lane.capacity,
            lane,
            head: 0,
            tail: 0,
            last_stamp: 0,
            clear: 0,
            is_run_ended: false,
            full_at: i64::MIN,
            run_starts: Default::default(),
        }
    }

    pub(in crate::spool) fn capacity(&self) -> usize {
        self.lane.capacity
    }

    #[inline]
    pub(in crate::spool) fn is_revoked(&self) -> bool {
        self.lane.revoked.load(Ordering::Relaxed)
    }

    /// The stamp of the latest record. The drain relies on stamps that do not fall within a lane.
    #[inline]
    pub(in crate::spool) fn last_stamp(&self) -> u64 {
        self.last_stamp
    }

    /// Has the lane be due once it holds `bytes`, or is half full.
    pub(in crate::spool) fn set_threshold(&mut self, bytes: usize) {
        (self.threshold, self.clear) = (bytes.min(self.capacity() / 2), 0);
    }

    /// Has the next record go by [`push`](Self::push).
    pub(in crate::spool) fn end_clear_run(&mut self) {
        (self.clear, self.is_run_ended) = (0, true);
    }

    /// Adds a record if there is room, and surely nothing more to do.
    #[inline(always)]
    pub(in crate::spool) fn push_if_clear(&mut self, entry: Stored<'_>) -> bool {
        if !self.take_clear(record::size(entry.line.len())) {
            return false;
        }
        // SAFETY: by what `clear` means.
        unsafe { self.put(entry) };
        true
    }

    /// Adds a deferred record, whose payload `fill` writes in place, if there is surely nothing more to
    /// do. Once the lane has been full, it refuses for the rest of that second: the drain is behind.
    #[inline(always)]
    pub(in crate::spool) fn defer_if_clear(
        &mut self,
        stamp: u64,
        second: i64,
        len: usize,
        fill: impl Fn(&mut [u8]),
    ) -> bool {
        let size = record::size(len);
        if unlikely(self.full_at == second) || !self.take_clear(size) {
            return false;
        }
        // SAFETY: by what `clear` means.
        unsafe {
            self.put_with(
                stamp,
                size,
                #[inline(always)]
                |slot, seal| {
                    let (header, body) = slot.split_at_mut(record::HEADER);
                    fill(&mut body[..len]);
                    let (kind, line) = (record::Kind::Deferred, &body[..len]);
                    Stored { stamp, second, kind, line }.encode_header(header, seal);
                },
            );
        }
        true
    }

    /// Takes the next `size` bytes, if they are clear or can be made so.
    #[inline(always)]
    fn take_clear(&mut self, size: usize) -> bool {
        if unlikely(size > self.clear) && !self.start_clear_run(size) {
            return false;
        }
        self.clear -= size;
        true
    }

    /// Makes at least `size` bytes clear, unless a drain would then be due.
    #[cold]
    fn start_clear_run(&mut self, size: usize) -> bool {
        self.look_at_tail();
        // Twice the size, since as much may stay unused before the ring's end.
        let is_started = self.held() + 2 * size < self.threshold
            && size <= STRIDE
            && !self.is_run_ended
            // The slow way is where postponed records are seen to.
            && !crate::os::fork::is_interrupted()
            && self.make_room(size);
        if is_started {
            self.clear = (self.threshold - self.held() - 1).min(self.bytes_to_end()).min(STRIDE);
        }
        is_started
    }

    /// In a recorder's ring, makes `size` bytes clear and some more, and discards the oldest records for
    /// that. `size` is at most a quarter of the capacity. The reader must not be in use meanwhile.
    pub(in crate::spool) fn start_run_over_oldest(&mut self, size: usize) -> bool {
        const RUNS_IN_A_LAP: usize = 32;
        let run = size.max((self.capacity() / RUNS_IN_A_LAP).min(STRIDE));
        self.look_at_tail();
        let unused = Some(self.bytes_to_end()).filter(|&to_end| to_end < size).unwrap_or(0);
        while self.capacity() - self.held() < unused + run {
            self.tail = self.tail.max(self.run_starts.pop_front().unwrap_or(self.head));
        }
        self.lane.copy(Cursor::Tail, self.tail);
        // Relaxed: the reader comes only after the lock that keeps it away now.
        self.lane.tail.store(self.tail, Ordering::Relaxed);
        // Any two runs that follow each other are longer together than a whole one.
        let most = 2 * RUNS_IN_A_LAP.max(self.capacity() / STRIDE) + 4;
        self.run_starts.reserve(most.saturating_sub(self.run_starts.len()));
        self.run_starts.drain(..(self.run_starts.len() + 1).saturating_sub(most));
        self.run_starts.push_back(self.head);
        let has_room = self.make_room(size);
        self.clear = if has_room { run.min(self.bytes_to_end()) } else { 0 };
        has_room
    }

    fn look_at_tail(&mut self) {
        // Acquire: see the protocol.
        self.tail = self.lane.tail.load(Ordering::Acquire);
    }

    /// Makes `size` bytes from `head` on free, claimed and of one piece, if the lane has them.
    #[inline(always)]
    fn make_room(&mut self, size: usize) -> bool {
        let to_end = self.bytes_to_end();
        let unused = if size > to_end { to_end } else { 0 };
        if unused + size > self.capacity() - self.held() {
            return false;
        }
        *self.lane.claimed.lock().unwrap_or_else(PoisonError::into_inner) =
            self.head + (unused + size + STRIDE) as u64;
        if unused > 0 {
            let (offset, mark) = (self.lane.offset(self.head), u64::from(WRAP).to_le_bytes());
            // SAFETY: `unused` bytes from `head` are free and claimed. Offsets are aligned, so they
            // have room for the mark.
            unsafe { self.lane.fill(offset, ALIGN, |slot| slot.copy_from_slice(&mark)) };
            self.head += unused as u64;
        }
        true
    }

    /// Adds a record if there is room. An empty lane has room for one of half its capacity.
    pub(in crate::spool) fn push(&mut self, entry: Stored<'_>) -> Pushed {
        self.look_at_tail();
        if !self.make_room(record::size(entry.line.len())) {
            self.full_at = entry.second;
            return Pushed::No;
        }
        // SAFETY: the room has just been made.
        unsafe { self.put(entry) };
        let (pushed, ahead) = match self.threshold.saturating_sub(self.held()) {
            // The drain that is due may take a while, and need not be asked for by every record.
            0 => (Pushed::Due, (self.threshold / 16).min(self.capacity() - self.held())),
            short_by => (Pushed::Done, short_by - 1),
        };
        (self.clear, self.is_run_ended) = (ahead.min(self.bytes_to_end()).min(STRIDE), false);
        pushed
    }

    /// At most this many bytes have not reached the sink yet.
    fn held(&self) -> usize {
        (self.head - self.tail) as usize
    }

    fn bytes_to_end(&self) -> usize {
        self.capacity() - self.lane.offset(self.head)
    }

    /// # Safety
    /// The record's bytes from `head` on are free and claimed, and do not pass the ring's end.
    #[inline(always)]
    unsafe fn put(&mut self, entry: Stored<'_>) {
        let size = record::size(entry.line.len());
        // SAFETY: by the caller's promise.
        unsafe {
            self.put_with(
                entry.stamp,
                size,
                #[inline(always)]
                |slot, seal| entry.encode(slot, seal),
            );
        }
    }

    /// # Safety
    /// `size` bytes from `head` on are free and claimed, and do not pass the ring's end.
    #[inline(always)]
    unsafe fn put_with(
        &mut self,
        stamp: u64,
        size: usize,
        encode: impl Fn(&mut [u8], Option<Seal>),
    ) {
        let lane = &*self.lane;
        let (start, offset) = (self.head, lane.offset(self.head));
        (self.head, self.last_stamp) = (start + size as u64, stamp);
        lane.memory.prefetch(RING_AT + lane.offset(self.head + PREFETCH));
        let seal = || Seal { offset, lap: (start >> lane.capacity.trailing_zeros()) as u16 };
        if lane.in_file {
            // SAFETY: by the caller's promise.
            unsafe {
                lane.fill(
                    offset,
                    size,
                    #[inline(always)]
                    |slot| encode(slot, Some(seal())),
                )
            };
            lane.copy(Cursor::Head, self.head);
        } else {
            // SAFETY: by the caller's promise.
            unsafe {
                lane.fill(
                    offset,
                    size,
                    #[inline(always)]
                    |slot| encode(slot, None),
                )
            };
        }
        // Release: see the protocol.
        lane.published.head.store(self.head, Ordering::Release);
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        // Release: see the protocol.
        self.lane.published.closed.store(true, Ordering::Release);
    }
}
