//! How many records each call site has had in its present period, in a table that takes no lock. The fast way
//! asks it directly, since a call through a pointer there is often mispredicted.
//!
//! Relaxed throughout: the numbers guard no memory. Where threads race at the turn of a period, a few
//! records more or fewer get through; the count of those held back is exact.

use crate::entry::Entry;
use crate::os::time::Instant;
use log::Record;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicUsize};

const SLOTS: usize = 4096;
/// A site is looked for in so many slots.
const PROBES: usize = 32;

/// A cache line each, so that one hot site slows no other.
#[derive(Default)]
#[repr(align(64))]
pub(crate) struct Slot {
    /// Zero while the slot is free.
    key: AtomicUsize,
    /// In milliseconds, which wrap.
    period_start: AtomicU32,
    admitted: AtomicU32,
    /// The tick in which the period was last found to go on.
    tick: AtomicU32,
    pub(crate) held_back: AtomicUsize,
}

pub(crate) struct Sites {
    slots: Box<[Slot; SLOTS]>,
    records: u32,
    period: u32,
    start: Instant,
}

impl Sites {
    /// For up to `records` in each `period` of milliseconds.
    pub(crate) fn new(records: u32, period: u32) -> Self {
        Self { slots: crate::os::on_heap(), records, period, start: Instant::now() }
    }

    pub(crate) fn slot(&self, index: usize) -> &Slot {
        &self.slots[index]
    }

    pub(crate) fn forget_held_back(&self) {
        self.slots.iter().for_each(|slot| slot.held_back.store(0, Relaxed));
    }

    /// The index of the entry's slot, if its site has had its share. A site that finds no slot has none.
    #[inline(never)]
    pub(crate) fn refuse(&self, entry: &Entry<'_>) -> Option<usize> {
        let tick = (entry.now.time.second as u32) << 10 | entry.now.time.nanos >> 20;
        self.refuse_by(entry.site(), tick, &|| self.start.elapsed().as_millis() as u32)
    }

    /// `tick` is the record's own time, in about milliseconds. It may step, so it only spares a site that
    /// is within its share the reading of `now`.
    #[inline(always)]
    fn refuse_by(&self, record: &Record<'_>, tick: u32, now: &dyn Fn() -> u32) -> Option<usize> {
        let key = key_of(record);
        let index = places(key).find(|&index| self.slots[index].key.load(Relaxed) == key);
        let slot = index.map(|index| &self.slots[index]);
        if slot.is_some_and(|slot| slot.tick.load(Relaxed) == tick && self.admit(slot)) {
            return None;
        }
        self.refuse_at(now(), tick, key, index)
    }

    #[cold]
    fn refuse_at(&self, now: u32, tick: u32, key: usize, known: Option<usize>) -> Option<usize> {
        let index = known
            .or_else(|| places(key).find(|&index| self.claim(&self.slots[index], key, now)))?;
        let (slot, start) = (&self.slots[index], self.slots[index].period_start.load(Relaxed));
        if self.is_over(start, now)
            && slot.period_start.compare_exchange(start, now, Relaxed, Relaxed).is_ok()
        {
            slot.admitted.store(0, Relaxed);
        }
        slot.tick.store(tick, Relaxed);
        (!self.admit(slot)).then_some(index)
    }

    #[inline(always)]
    fn admit(&self, slot: &Slot) -> bool {
        let one_more = |admitted| (admitted < self.records).then(|| admitted + 1);
        slot.admitted.fetch_update(Relaxed, Relaxed, one_more).is_ok()
    }

    /// Another thread may have begun the period with a slightly later reading of the clock.
    fn is_over(&self, start: u32, now: u32) -> bool {
        (self.period..u32::MAX - 60_000).contains(&now.wrapping_sub(start))
    }

    /// A slot whose site has been quiet for a period is as good as a free one.
    fn claim(&self, slot: &Slot, key: usize, now: u32) -> bool {
        let (earlier, start) = (slot.key.load(Relaxed), slot.period_start.load(Relaxed));
        if earlier == key
            || (earlier != 0 && (!self.is_over(start, now) || slot.held_back.load(Relaxed) > 0))
        {
            return earlier == key;
        }
        // First, so that nobody takes the slot for stale once it is ours.
        let has_begun = slot.period_start.compare_exchange(start, now, Relaxed, Relaxed).is_ok();
        // In a slot that was free, any count is that of a thread which has just claimed it.
        if has_begun && earlier != 0 {
            slot.admitted.store(0, Relaxed);
        }
        slot.key
            .compare_exchange(earlier, key, Relaxed, Relaxed)
            .map_or_else(|won| won == key, |_| true)
    }
}

/// The target and the level are part of a site, so that one component cannot hide another's errors
/// behind a helper that they share.
#[inline(always)]
fn key_of(record: &Record<'_>) -> usize {
    let place = u64::from(record.line().unwrap_or(0)) << 3 | record.level() as u64;
    let file = hash(place, record.file().unwrap_or_default().as_bytes());
    mix(file, hash(0, record.target().as_bytes())) as usize | 1
}

/// The products do not wait for each other.
#[inline(always)]
fn hash(seed: u64, text: &[u8]) -> u64 {
    let word = |bytes: Option<&[u8; 8]>| bytes.map_or(0, |word| u64::from_le_bytes(*word));
    let block = |bytes: &[u8]| mix(word(bytes.first_chunk()), word(bytes.last_chunk()));
    let last = match text.len() {
        ..8 => text.iter().fold(1, |word, &byte| word << 8 | u64::from(byte)),
        len => block(&text[len.saturating_sub(16)..]),
    };
    let add = |sum: u64, block: u64| sum.rotate_left(23).wrapping_add(block);
    text.chunks_exact(16).map(block).fold(add(seed ^ (text.len() as u64) << 40, last), add)
}

#[inline(always)]
fn mix(a: u64, b: u64) -> u64 {
    let product = u128::from(a ^ 0x9E37_79B9_7F4A_7C15) * u128::from(b ^ 0xD1B5_4A32_D192_ED03);
    product as u64 ^ (product >> 64) as u64
}

/// Where a key's slot may be.
#[inline(always)]
fn places(key: usize) -> impl Iterator<Item = usize> {
    (0..PROBES).map(move |step| (key >> 1).wrapping_add(step) % SLOTS)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn admitted(sites: &Sites, target: &str, now: u32) -> usize {
        let record = Record::builder().target(target).build();
        (0..10).filter(|_| sites.refuse_by(&record, now, &|| now).is_none()).count()
    }

    #[test]
    fn a_period_begins_with_its_first_record_also_when_the_clock_wraps() {
        let sites = Sites::new(3, 1000);
        let times = [u32::MAX - 500, u32::MAX - 501, 498, 499, 1498, 5000];
        assert_eq!(times.map(|now| admitted(&sites, "a", now)), [3, 0, 0, 3, 0, 3]);
    }

    #[test]
    fn sites_past_the_table_are_not_limited_until_others_fall_quiet() {
        let sites = Sites::new(1, 1000);
        let limited = |names: std::ops::Range<u32>, now| {
            names.filter(|name| admitted(&sites, &name.to_string(), now) == 1).count()
        };
        assert_eq!(limited(0..2000, 0), 2000);
        assert_eq!(limited(2000..20_000, 0), SLOTS - 2000);
        assert_eq!(limited(20_000..22_000, 1000), 2000);
    }
}
