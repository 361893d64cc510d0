//! Making a lane, and its two ends.

use super::{Lane, Published, RING_AT, Reader, Writer};
use crate::os::CachePadded;
use crate::spool::memory::Memory;
use crate::spool::record::ALIGN;
use crate::spool::sync::{AtomicBool, AtomicU64, Mutex, RaceCheck};
use std::sync::Arc;

/// Makes a lane in `memory`, which is [`RING_AT`] bytes longer than a power of two.
pub(in crate::spool) fn in_memory(memory: Memory) -> (Writer, Reader) {
    let capacity = memory.len().saturating_sub(RING_AT);
    assert!(capacity.is_power_of_two() && capacity >= ALIGN);
    let lane = Arc::new(Lane {
        capacity,
        in_file: memory.is_mapped(),
        memory,
        revoked: AtomicBool::new(false),
        race_check: RaceCheck::new(capacity),
        published: CachePadded(Published {
            head: AtomicU64::new(0),
            closed: AtomicBool::new(false),
        }),
        tail: CachePadded(AtomicU64::new(0)),
        claimed: CachePadded(Mutex::new(0)),
    });
    (Writer::new(Arc::clone(&lane)), Reader::new(lane))
}
