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
//! - The writer *claims* its bytes under a lock, a stride at a time, before it touches them. While the
//!   reader holds that lock, it may give the unclaimed ones back to the system.
//! - In a flight recorder's ring, the writer also moves `tail`, while a lock keeps the reader away.
//!
//! A record never straddles the ring's end: the writer marks the rest as unused and starts over.
//!
//! A lane in a file also keeps copies of its cursors there, which only recovery reads. Each copy is
//! stored before the cursor itself, so the other side never acts on what the file does not yet say.
//! Its file may fail or be cut, which leaves zeros. From then on the reader believes only checksums.
#![allow(unsafe_code)]

mod making;
mod reader;
#[cfg(all(test, not(logspool_loom)))]
mod tests;
mod writer;

pub(super) use making::in_memory;
pub(super) use reader::Reader;
pub(super) use writer::{Pushed, Writer};

use super::memory::Memory;
use super::sync::{AtomicBool, AtomicU64, Mutex, RaceCheck};
use crate::os::CachePadded;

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
    published: CachePadded<Published>,
    tail: CachePadded<AtomicU64>,
    /// The writer touches nothing from here on. A forked child never uses its parent's lanes, so this
    /// need not be the crate's own kind of lock.
    claimed: CachePadded<Mutex<u64>>,
}

// SAFETY: the lane owns its memory, and the protocol gives each byte to one side at a time.
unsafe impl Send for Lane {}
// SAFETY: as above.
unsafe impl Sync for Lane {}

impl Lane {
    #[inline]
    fn copy(&self, cursor: Cursor, value: u64) {
        if self.in_file {
            // SAFETY: the word lies before the ring, is aligned, and only one side stores to it.
            unsafe { self.memory.store_word(cursor as usize, value) };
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
    #[inline(always)]
    unsafe fn fill(&self, offset: usize, len: usize, fill: impl FnOnce(&mut [u8])) {
        self.race_check.write(offset..offset + len);
        // SAFETY: by the caller's promise, the bytes exist and nobody else touches them.
        fill(unsafe {
            std::slice::from_raw_parts_mut(self.memory.base().as_ptr().add(RING_AT + offset), len)
        });
    }
}
