//! The start of a line, kept for each call site.
//!
//! All that stands before the message (time, level, thread, module, file, line) is the same for one
//! call site, thread and second, except for the microseconds. So each thread keeps that text in a
//! small table, and a usual record costs a copy and six digits. Of a JSON line it keeps all such members,
//! and where the others go between them.

use super::timestamp::{MICROS_AT, put_micros};
use super::{FormatOptions, Line};
use crate::clock::{Time, Zone};
use crate::hint::{likely_some, unlikely};
use crate::os::{Counter, per_thread};
use log::Record;
use std::cell::RefCell;
use std::sync::atomic::Ordering;

const SLOTS: usize = 64;
/// A usual prefix is copied as one block of this size.
const BLOCK: usize = 128;
/// A longer one is not kept.
const LONGEST: usize = 3 * BLOCK;
pub(super) type Text = [u8; LONGEST];

/// A layout with the options that change its prefix, in one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct LayoutId(u64);

impl LayoutId {
    const UTC: u64 = 0b001;
    const ESCAPED: u64 = 0b010;
    const SHOWS_TARGET: u64 = 0b100;

    /// An id that no other layout has.
    pub(super) fn unique(shows_target: bool) -> Self {
        static MADE: Counter = Counter::new(0);
        // Relaxed: only uniqueness matters.
        Self(MADE.fetch_add(1, Ordering::Relaxed) << 3).with(Self::SHOWS_TARGET, shows_target)
    }

    /// An id for what it shows of the constants that have this number.
    #[inline(always)]
    pub(super) fn with_constants(self, number: u64) -> Self {
        Self(self.0 ^ number << 35)
    }

    #[inline(always)]
    pub(super) fn under(self, options: FormatOptions) -> Self {
        self.with(Self::UTC, options.zone.in_force() == Zone::Utc)
            .with(Self::ESCAPED, options.escape)
    }

    #[inline(always)]
    fn with(self, flag: u64, is_set: bool) -> Self {
        Self(self.0 | (flag * u64::from(is_set)))
    }
}

/// All that a prefix depends on. Texts are told apart by address, which only holds for `'static` ones.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Key {
    id: LayoutId,
    /// The line and the level.
    site: u64,
    second: i64,
    file: (usize, usize),
    module: (usize, usize),
}

impl Key {
    /// `None` for a record that `log`'s macros did not make, or whose target is its own and is shown.
    #[inline(always)]
    pub(super) fn new(id: LayoutId, time: Time, record: &Record<'_>) -> Option<Self> {
        let address = |text: &str| (text.as_ptr().addr(), text.len());
        let file = address(likely_some(record.file_static())?);
        let module = address(likely_some(record.module_path_static())?);
        if unlikely(address(record.target()) != module) && id.0 & LayoutId::SHOWS_TARGET != 0 {
            return None;
        }
        let site = u64::from(likely_some(record.line())?) << 3 | record.level() as u64;
        Some(Self { id, site, second: time.second, file, module })
    }

    #[inline(always)]
    fn slot(&self) -> usize {
        let mixed = (self.site ^ (self.id.0 << 40) ^ (self.file.0 as u64) << 16)
            .wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (mixed >> (u64::BITS - SLOTS.ilog2())) as usize
    }
}

/// Places in a kept text.
#[derive(Clone, Copy, Default)]
pub(super) struct Marks {
    /// Of the timestamp, if there is one.
    pub(super) time: Option<u32>,
    /// Where a JSON line's varying members go; or where the steps of a recipe for its pairs begin.
    pub(super) holes: [u32; 5],
}

impl Marks {
    /// Gives the timestamp its microseconds, if that lies in `copy`, which is the text from `start` on.
    #[inline(always)]
    pub(super) fn renew_time(&self, copy: &mut [u8], start: usize, time: Time) {
        let at = self.time.map_or(usize::MAX, |at| (at as usize + MICROS_AT).wrapping_sub(start));
        if let Some(digits) = copy.get_mut(at..).and_then(<[u8]>::first_chunk_mut) {
            put_micros(digits, time.nanos);
        }
    }
}

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Prefix {
    key: Key,
    len: u16,
    marks: Marks,
    text: Text,
}

/// Its memory is taken at once, but touched only as call sites are met, which spares a thread's first
/// record the page faults.
struct Table {
    /// For each slot, its prefix's index; past the end if it has none.
    indices: [u8; SLOTS],
    prefixes: Vec<Prefix>,
}

per_thread::declare! {
    const TABLE: RefCell<Table> = RefCell::new(Table { indices: [u8::MAX; SLOTS], prefixes: Vec::new() });
}

/// Hands `work` the text that is kept for this record, if there is one.
#[inline(always)]
pub(super) fn with_kept(
    id: LayoutId,
    time: Time,
    record: &Record<'_>,
    work: impl FnOnce(&Text, usize, &Marks),
) -> bool {
    let Some(key) = Key::new(id, time, record) else { return false };
    let recalled = TABLE.with(
        #[inline(always)]
        |table| {
            // Shared, since the pairs of a JSON line are looked up from within.
            let table = likely_some(table.try_borrow().ok())?;
            let prefix = likely_some(table.prefixes.get(usize::from(table.indices[key.slot()])))?;
            if unlikely(prefix.key != key) {
                return None;
            }
            work(&prefix.text, prefix.len.into(), &prefix.marks);
            Some(())
        },
    );
    recalled.is_some()
}

/// Adds the prefix that is kept for this record, if there is one.
#[inline(always)]
pub(super) fn recall(line: &mut Line, id: LayoutId, time: Time, record: &Record<'_>) -> bool {
    with_kept(
        id,
        time,
        record,
        #[inline(always)]
        |text, len, marks| {
            let start = line.len();
            match text.first_chunk::<BLOCK>().filter(|_| !unlikely(len > BLOCK)) {
                Some(block) => line.push_block(block, len),
                None => line.push_long(&text[..len]),
            }
            marks.renew_time(line.tail_mut(start), 0, time);
        },
    )
}

pub(super) fn keep(key: Option<Key>, text: &[u8], marks: Marks) {
    let Some(key) = key.filter(|_| text.len() <= LONGEST) else { return };
    let mut prefix = Prefix { key, len: text.len() as u16, marks, text: [0; LONGEST] };
    prefix.text[..text.len()].copy_from_slice(text);
    TABLE.with(|table| {
        let Table { indices, prefixes } = &mut *table.try_borrow_mut().ok()?;
        match prefixes.get_mut(usize::from(indices[key.slot()])) {
            Some(kept) => *kept = prefix,
            None => {
                prefixes.reserve_exact(SLOTS - prefixes.len());
                indices[key.slot()] = prefixes.len() as u8;
                prefixes.push(prefix);
            }
        }
        Some(())
    });
}
