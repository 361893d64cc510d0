//! Reading a lane file, whatever state it is in.

use super::{LABEL, is_labelled};
use crate::sort::sort_by;
use crate::spool::lane::{Cursor, RING_AT};
use crate::spool::record::{self, ALIGN, Stored, WRAP};

/// What a lane file holds that may be missing from the log.
#[derive(Debug, Default)]
pub(super) struct Salvage<'a> {
    /// The records of the batch that was being written, and the log's length before it.
    pub(super) in_flight: Vec<Stored<'a>>,
    pub(super) offset: u64,
    /// The records after those.
    pub(super) waiting: Vec<Stored<'a>>,
    pub(super) damaged: bool,
}

struct Ring<'a> {
    /// Shorter than `capacity` if the file was cut.
    bytes: &'a [u8],
    capacity: u64,
}

type Placed<'a> = (u64, Stored<'a>);

pub(super) fn salvage(file: &[u8]) -> Salvage<'_> {
    salvage_with(file, |_, taken| taken)
}

/// A recorder's ring leaves `taken` behind when it discards its oldest records.
pub(super) fn salvage_ring(file: &[u8]) -> Salvage<'_> {
    salvage_with(file, u64::max)
}

/// `mend_taken` gets `tail` and `taken`.
fn salvage_with(file: &[u8], mend_taken: fn(u64, u64) -> u64) -> Salvage<'_> {
    let word_at = |at| file.get(at..).and_then(<[u8]>::first_chunk).copied();
    let cursor = |at: Cursor| word_at(at as usize).map_or(0, u64::from_ne_bytes);
    let [head, tail, taken, offset] =
        [Cursor::Head, Cursor::Tail, Cursor::Taken, Cursor::Offset].map(cursor);
    let taken = mend_taken(tail, taken);
    let labelled = is_labelled(file);
    if (labelled || file.len() < LABEL) && file.iter().skip(LABEL + 8).all(|&byte| byte == 0) {
        // The process died while it was making the file, or before it used it.
        return Salvage::default();
    }
    let bytes = file.get(RING_AT..).unwrap_or_default();
    let stated = record::word(file.get(LABEL..).unwrap_or_default()).wrapping_sub(RING_AT as u64);
    let is_cut =
        labelled && stated.is_power_of_two() && (bytes.len() as u64..1 << 33).contains(&stated);
    let capacity = if is_cut { stated } else { bytes.len().next_power_of_two() as u64 };
    let ring = Ring { bytes, capacity };

    let follows = |from: u64, to: u64| {
        from % ALIGN as u64 == 0 && from < 1 << 62 && to.wrapping_sub(from) <= ring.capacity
    };
    let cursors_agree = follows(tail, taken) && follows(taken, head) && follows(tail, head);
    let walked = (labelled && cursors_agree).then(|| ring.walk(tail, head)).flatten();
    let damaged = walked.is_none() || stated != bytes.len() as u64;
    let records = walked.unwrap_or_else(|| {
        let start = [(tail, taken), (tail, head), (taken, head)]
            .into_iter()
            .find(|&(from, to)| to > 0 && follows(from, to));
        ring.scan(start.map(|(from, _)| from))
    });
    let mut salvage = Salvage { offset, damaged, ..Salvage::default() };
    for &(at, entry) in &records {
        let is_in_flight = cursors_agree && at < taken;
        if is_in_flight { &mut salvage.in_flight } else { &mut salvage.waiting }.push(entry);
    }
    salvage
}

impl<'a> Ring<'a> {
    #[inline(never)]
    fn record_at(&self, position: u64) -> Option<Stored<'a>> {
        let (entry, lap) = Stored::verify(self.bytes, (position % self.capacity) as usize)?;
        (lap == (position / self.capacity) as u16).then_some(entry)
    }

    /// The records from `tail` on, if they follow each other without a gap at least up to `head`.
    /// One more may be whole, though its call had not returned.
    fn walk(&self, tail: u64, head: u64) -> Option<Vec<Placed<'a>>> {
        let (mut position, mut records) = (tail, Vec::new());
        while position < tail + self.capacity {
            let offset = position % self.capacity;
            if let Some(entry) = self.record_at(position) {
                records.push((position, entry));
                position += record::size(entry.line.len()) as u64;
            } else if position < head
                && self
                    .bytes
                    .get(offset as usize..)
                    .is_some_and(|rest| record::length(rest) == WRAP)
            {
                // Damage can look like the mark; a true one has no record of this lap after it.
                let end = position + self.capacity - offset;
                if (position..end).step_by(ALIGN).any(|later| self.record_at(later).is_some()) {
                    return None;
                }
                position = end;
            } else {
                break;
            }
        }
        (position >= head).then_some(records)
    }

    /// Every intact record within one lap of `start`; without one, every intact record there is.
    fn scan(&self, start: Option<u64>) -> Vec<Placed<'a>> {
        let (mut offset, mut records) = (0, Vec::new());
        while offset < self.bytes.len() {
            let Some((entry, _)) = Stored::verify(self.bytes, offset) else {
                offset += ALIGN;
                continue;
            };
            let position =
                start.map(|start| start + (offset as u64).wrapping_sub(start) % self.capacity);
            if position.is_none_or(|position| self.record_at(position).is_some()) {
                records.push((position.unwrap_or(u64::MAX), entry));
            }
            offset += record::size(entry.line.len());
        }
        sort_by(&mut records, |a, b| (a.0, a.1.stamp).cmp(&(b.0, b.1.stamp)));
        records
    }
}
