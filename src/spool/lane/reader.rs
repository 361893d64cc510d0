//! The drain's end of a lane. The protocol opens the [parent module](super).

use super::{Cursor, Lane, RING_AT};
use crate::spool::record::{self, ALIGN, Stored, WRAP};
use std::sync::Arc;
use std::sync::atomic::Ordering;

/// The end of a lane that the drain holds.
pub(in crate::spool) struct Reader {
    lane: Arc<Lane>,
    /// The writer's `head` at the last refresh.
    head: u64,
    /// The first record not yet taken; between `tail` and `head`.
    next: u64,
    tail: u64,
    /// `tail` at the last trim.
    trimmed_at: Option<u64>,
    closed: bool,
    damage: Option<Damage>,
}

#[derive(Clone, Copy, Default)]
struct Damage {
    /// How many faults of the memory the reader knows of.
    faults: usize,
    /// The bytes between `tail` and `next` that held no intact record.
    skipped: u64,
}

impl Reader {
    pub(super) fn new(lane: Arc<Lane>) -> Self {
        Self { lane, head: 0, next: 0, tail: 0, trimmed_at: None, closed: false, damage: None }
    }

    pub(in crate::spool) fn capacity(&self) -> usize {
        self.lane.capacity
    }

    /// Catches up with the writer. Returns whether there is a record to take.
    #[inline]
    pub(in crate::spool) fn refresh(&mut self) -> bool {
        // Acquire, twice and in this order: see the protocol.
        self.closed = self.lane.published.closed.load(Ordering::Acquire);
        self.head = self.lane.published.head.load(Ordering::Acquire);
        #[cfg(feature = "recorder")]
        self.skip_discarded();
        self.next < self.head
    }

    /// The writer of a recorder's ring moves `tail` itself.
    #[inline]
    fn skip_discarded(&mut self) {
        // Relaxed: it does so under the lock that the reader is used under.
        self.tail = self.lane.tail.load(Ordering::Relaxed);
        self.next = self.next.max(self.tail);
    }

    /// Offers the records seen at the last refresh in turn, until `take` declines one or none is left.
    #[inline]
    pub(in crate::spool) fn take_while(&mut self, mut take: impl FnMut(Stored<'_>) -> bool) {
        let lane = &*self.lane;
        while self.next < self.head {
            let offset = lane.offset(self.next);
            let to_end = (lane.capacity - offset) as u64;
            // SAFETY: a record or a wrap mark starts at `next`, which is before `head`.
            let length = record::length(unsafe { lane.bytes(offset, ALIGN) });
            if length == WRAP && to_end <= self.head - self.next {
                self.next += to_end;
                continue;
            }
            // The bounds cost little, and hold even if a mapped ring is changed from outside.
            let most = to_end.min(self.head - self.next) as usize;
            // SAFETY: the writer has published these bytes, and `tail` has not passed them.
            let slot =
                unsafe { lane.bytes(offset, record::size(most.min(length as usize)).min(most)) };
            let is_sound = |entry: &Stored<'_>| {
                !lane.in_file
                    || (self.damage.is_none() && entry.line.last().is_some_and(|&last| last != 0))
            };
            let verified = || Some(Stored::verify_first(slot, offset)?.0);
            match Stored::decode(slot).filter(is_sound).or_else(verified) {
                Some(entry) if !take(entry) => return,
                Some(_) => self.next += slot.len() as u64,
                None => {
                    lane.revoked.store(true, Ordering::Relaxed);
                    self.damage.get_or_insert_default().skipped += ALIGN as u64;
                    self.next += ALIGN as u64;
                }
            }
        }
    }

    /// Whether a page of the lane's file has failed since the last call. The lane is then revoked.
    #[inline]
    pub(in crate::spool) fn has_new_fault(&mut self) -> bool {
        let faults = self.lane.memory.faults();
        let is_new = faults != self.damage.map_or(0, |damage| damage.faults);
        if is_new {
            self.damage.get_or_insert_default().faults = faults;
            self.revoke();
        }
        is_new
    }

    /// Has the records that were taken and not released offered again.
    pub(in crate::spool) fn rewind(&mut self) {
        self.next = self.tail;
        self.damage.iter_mut().for_each(|damage| damage.skipped = 0);
    }

    /// Notes for recovery that the taken records are about to be written at `offset` in the log.
    pub(in crate::spool) fn mark(&self, offset: u64) {
        if self.tail != self.next {
            // In this order: a kill between the two must find the offset already stored.
            self.lane.copy(Cursor::Offset, offset);
            self.lane.copy(Cursor::Taken, self.next);
        }
    }

    pub(in crate::spool) fn revoke(&self) {
        self.lane.revoked.store(true, Ordering::Relaxed);
    }

    /// Gives the space of all taken records back to the writer. Returns how much of it was damage.
    pub(in crate::spool) fn release(&mut self) -> u64 {
        if self.tail != self.next {
            self.tail = self.next;
            self.lane.copy(Cursor::Tail, self.tail);
            // Release: see the protocol.
            self.lane.tail.store(self.tail, Ordering::Release);
        }
        self.damage.as_mut().map_or(0, |damage| std::mem::take(&mut damage.skipped))
    }

    /// Gives the system back the memory that holds no record and that the writer has not claimed.
    pub(in crate::spool) fn trim(&mut self) {
        let lane = &*self.lane;
        if !lane.memory.can_discard() || self.trimmed_at == Some(self.tail) {
            return;
        }
        let Ok(claimed) = lane.claimed.try_lock() else { return };
        self.trimmed_at = Some(self.tail);
        let len = (self.tail + lane.capacity as u64).saturating_sub(*claimed) as usize;
        let start = lane.offset(*claimed);
        let wrapped = (start + len).saturating_sub(lane.capacity);
        for bytes in [start..start + len - wrapped, 0..wrapped] {
            lane.race_check.write(bytes.clone());
            // SAFETY: the writer uses only bytes from `tail` to its claim, which it cannot move now.
            // These are the rest of the ring.
            unsafe { lane.memory.discard(RING_AT + bytes.start..RING_AT + bytes.end) };
        }
    }

    /// Whether the writer is gone and everything that it wrote has been released.
    pub(in crate::spool) fn is_spent(&self) -> bool {
        self.closed && self.tail == self.head
    }
}
