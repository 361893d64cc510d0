//! A lane: one thread's ring of finished records for one spool.
//!
//! # Protocol
//!
//! `head` and `tail` count bytes since the lane was made, and never wrap. There is one [`Writer`]
//! and one [`Reader`], each used through `&mut`.
//!
//! - The bytes from `head` to `tail + capacity` are the writer's. It fills them, then stores `head`
//!   with Release. The reader loads `head` with Acquire, so it sees every byte before it.
//! - The bytes from `tail` to `head` are the reader's. It stores `tail` with Release once they are
//!   with the sink. The writer loads `tail` with Acquire, so it overwrites only what has been read.
//! - A dropped writer stores `closed` with Release. A reader that loads it with Acquire, and `head`
//!   after it, has seen the last record.
//!
//! A record never straddles the ring's end: the writer marks the rest as unused and starts over.
//!
//! A lane in a file also keeps copies of its cursors there, which only recovery reads. Each copy is
//! stored before the cursor itself, so the other side never acts on what the file does not yet say.
#![allow(unsafe_code)]

use super::Apart;
use super::memory::Memory;
use super::record::{self, ALIGN, Entry, Seal, WRAP};
use super::sync::{AtomicBool, AtomicU64, RaceCheck};
use std::sync::Arc;
use std::sync::atomic::Ordering;

/// Where the copy of a cursor lies in a lane's memory. The two sides' are cache lines apart.
#[derive(Clone, Copy)]
pub(super) enum Cursor {
    Head = 128,
    Tail = 256,
    /// Where the batch being written ends, and the log's length before it.
    Taken = 264,
    Offset = 272,
}

pub(super) const RING_AT: usize = 384;

/// How far ahead the writer claims cache lines, which the drain may have read on another core.
const PREFETCH: u64 = 256;

/// All that a drain reads of an idle lane.
struct Published {
    head: AtomicU64,
    closed: AtomicBool,
}

struct Lane {
    memory: Memory,
    /// A power of two.
    capacity: usize,
    in_file: bool,
    /// The writer should get another lane. Relaxed: a record that slips in is still drained.
    revoked: AtomicBool,
    race_check: RaceCheck,
    published: Apart<Published>,
    tail: Apart<AtomicU64>,
}

// SAFETY: the lane owns its memory, and the protocol gives each byte to one side at a time.
unsafe impl Send for Lane {}
// SAFETY: as above.
unsafe impl Sync for Lane {}

impl Lane {
    #[inline]
    fn copy(&self, cursor: Cursor, value: u64) {
        if self.in_file {
            // SAFETY: the word lies before the ring, is aligned, and is only ever used as an atomic.
            let word = unsafe {
                std::sync::atomic::AtomicU64::from_ptr(
                    self.memory.base().as_ptr().add(cursor as usize).cast(),
                )
            };
            // Release: a kill at this point must find all earlier stores done.
            word.store(value, Ordering::Release);
        }
    }

    #[inline]
    fn offset(&self, position: u64) -> usize {
        position as usize & (self.capacity - 1)
    }

    /// # Safety
    /// The range lies in the ring, and is the reader's for as long as the slice lives.
    #[inline]
    unsafe fn bytes(&self, offset: usize, len: usize) -> &[u8] {
        self.race_check.read(offset..offset + len);
        // SAFETY: by the caller's promise, the bytes exist and nobody writes them.
        unsafe {
            std::slice::from_raw_parts(self.memory.base().as_ptr().add(RING_AT + offset), len)
        }
    }

    /// # Safety
    /// The range lies in the ring, and is the writer's for as long as `fill` runs.
    #[inline]
    unsafe fn fill(&self, offset: usize, len: usize, fill: impl FnOnce(&mut [u8])) {
        self.race_check.write(offset..offset + len);
        // SAFETY: by the caller's promise, the bytes exist and nobody else touches them.
        fill(unsafe {
            std::slice::from_raw_parts_mut(self.memory.base().as_ptr().add(RING_AT + offset), len)
        });
    }
}

/// Makes a lane in `memory`, which is [`RING_AT`] bytes longer than a power of two.
pub(super) fn in_memory(memory: Memory) -> (Writer, Reader) {
    let capacity = memory.len().saturating_sub(RING_AT);
    assert!(capacity.is_power_of_two() && capacity >= ALIGN);
    let lane = Arc::new(Lane {
        capacity,
        in_file: memory.is_mapped(),
        memory,
        revoked: AtomicBool::new(false),
        race_check: RaceCheck::new(capacity),
        published: Apart(Published { head: AtomicU64::new(0), closed: AtomicBool::new(false) }),
        tail: Apart(AtomicU64::new(0)),
    });
    let writer = Writer { lane: Arc::clone(&lane), head: 0, tail: 0, last_stamp: 0 };
    (writer, Reader { lane, head: 0, next: 0, tail: 0, closed: false })
}

/// The end of a lane that a logging thread holds.
pub(super) struct Writer {
    lane: Arc<Lane>,
    head: u64,
    /// The reader's `tail` when last looked at; the true one is no smaller.
    tail: u64,
    last_stamp: u64,
}

impl Writer {
    pub(super) fn capacity(&self) -> usize {
        self.lane.capacity
    }

    #[inline]
    pub(super) fn is_revoked(&self) -> bool {
        self.lane.revoked.load(Ordering::Relaxed)
    }

    /// The stamp of the latest record. The drain relies on stamps that do not fall within a lane.
    #[inline]
    pub(super) fn last_stamp(&self) -> u64 {
        self.last_stamp
    }

    /// Whether at least `bytes` have not reached the sink yet.
    #[inline]
    pub(super) fn holds(&mut self, bytes: usize) -> bool {
        if self.head - self.tail < bytes as u64 {
            return false;
        }
        // Acquire: see the protocol.
        self.tail = self.lane.tail.load(Ordering::Acquire);
        self.head - self.tail >= bytes as u64
    }

    /// Adds a record if there is room. An empty lane has room for one of half its capacity.
    #[inline]
    pub(super) fn push(&mut self, entry: Entry<'_>) -> bool {
        let size = record::size(entry.line.len());
        let (capacity, mut offset) = (self.lane.capacity, self.lane.offset(self.head));
        let unused = if size > capacity - offset { capacity - offset } else { 0 };
        if unused + size > capacity || self.holds(capacity - unused - size + 1) {
            return false;
        }
        if unused > 0 {
            let mark = u64::from(WRAP).to_le_bytes();
            // SAFETY: offsets are aligned, so a word is left in the ring, and it is free: there is
            // room for `unused + size` bytes from `head`.
            unsafe { self.lane.fill(offset, ALIGN, |slot| slot.copy_from_slice(&mark)) };
            offset = 0;
        }
        let lap = || ((self.head + unused as u64) >> capacity.trailing_zeros()) as u16;
        let seal = self.lane.in_file.then(|| Seal { offset, lap: lap() });
        // SAFETY: `size` bytes fit between `offset` and the ring's end, and are free as above.
        unsafe { self.lane.fill(offset, size, |slot| entry.encode(slot, seal)) };
        self.head += (unused + size) as u64;
        self.lane.memory.prefetch(RING_AT + self.lane.offset(self.head + PREFETCH));
        self.last_stamp = entry.stamp;
        self.lane.copy(Cursor::Head, self.head);
        // Release: see the protocol.
        self.lane.published.head.store(self.head, Ordering::Release);
        true
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        // Release: see the protocol.
        self.lane.published.closed.store(true, Ordering::Release);
    }
}

/// The end of a lane that the drain holds.
pub(super) struct Reader {
    lane: Arc<Lane>,
    /// The writer's `head` at the last refresh.
    head: u64,
    /// The first record not yet taken; between `tail` and `head`.
    next: u64,
    tail: u64,
    closed: bool,
}

impl Reader {
    pub(super) fn capacity(&self) -> usize {
        self.lane.capacity
    }

    /// Catches up with the writer. Returns whether there is a record to take.
    #[inline]
    pub(super) fn refresh(&mut self) -> bool {
        // Acquire, twice and in this order: see the protocol.
        self.closed = self.lane.published.closed.load(Ordering::Acquire);
        self.head = self.lane.published.head.load(Ordering::Acquire);
        self.next < self.head
    }

    /// Offers the records seen at the last refresh in turn, until `take` declines one or none is left.
    #[inline]
    pub(super) fn take_while(&mut self, mut take: impl FnMut(Entry<'_>) -> bool) {
        let lane = &*self.lane;
        while self.next < self.head {
            let offset = lane.offset(self.next);
            // SAFETY: a record or a wrap mark starts at `next`, which is before `head`.
            let length = record::length(unsafe { lane.bytes(offset, ALIGN) });
            if length == WRAP {
                self.next += (lane.capacity - offset) as u64;
                continue;
            }
            // The bound costs little, and holds even if a mapped ring is changed from outside.
            let size = record::size(length as usize).min(lane.capacity - offset);
            // SAFETY: the writer published the record whole, and `tail` has not passed it.
            if !take(Entry::decode(unsafe { lane.bytes(offset, size) })) {
                return;
            }
            self.next += size as u64;
        }
    }

    /// Notes for recovery that the taken records are about to be written at `offset` in the log.
    pub(super) fn mark(&self, offset: u64) {
        if self.tail != self.next {
            // In this order: a kill between the two must find the offset already stored.
            self.lane.copy(Cursor::Offset, offset);
            self.lane.copy(Cursor::Taken, self.next);
        }
    }

    pub(super) fn revoke(&self) {
        self.lane.revoked.store(true, Ordering::Relaxed);
    }

    /// Gives the space of all taken records back to the writer.
    pub(super) fn release(&mut self) {
        if self.tail != self.next {
            self.tail = self.next;
            self.lane.copy(Cursor::Tail, self.tail);
            // Release: see the protocol.
            self.lane.tail.store(self.tail, Ordering::Release);
        }
    }

    /// Whether the writer is gone and everything that it wrote has been released.
    pub(super) fn is_spent(&self) -> bool {
        self.closed && self.tail == self.head
    }
}
