//! The start of a line, kept for each call site.
//!
//! All that stands before the message (time, level, thread, module, file, line) is the same for one
//! call site, thread and second, except for the microseconds. So each thread keeps that text in a
//! small table, and a usual record costs a copy and six digits.

use super::Line;
use super::timestamp::put_micros;
use crate::clock::{Time, Zone};
use log::Record;
use std::cell::RefCell;

const SLOTS: usize = 64;
/// Most leads fit one block; those that do not fit two are not kept.
const BLOCK: usize = 64;

/// All that a lead depends on. Texts are told apart by address, which only holds for `'static` ones.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Key {
    /// The format, the zone, the level and the line.
    site: (u64, u64),
    second: i64,
    file: (usize, usize),
    module: (usize, usize),
}

impl Key {
    /// `None` for a record that `log`'s macros did not make, or whose target is its own and is shown.
    #[inline(always)]
    pub(super) fn new(
        format: u64,
        shows_target: bool,
        time: Time,
        zone: Zone,
        record: &Record<'_>,
    ) -> Option<Self> {
        let address = |text: &str| (text.as_ptr().addr(), text.len());
        let (file, module) =
            (address(record.file_static()?), address(record.module_path_static()?));
        let site = (
            format << 1 | zone.in_force() as u64,
            u64::from(record.line()?) << 3 | record.level() as u64,
        );
        (!shows_target || address(record.target()) == module).then_some(Self {
            site,
            second: time.second,
            file,
            module,
        })
    }

    #[inline(always)]
    fn slot(&self) -> usize {
        let mixed = (self.site.1 ^ (self.site.0 << 40) ^ (self.file.0 as u64) << 16)
            .wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (mixed >> (u64::BITS - SLOTS.ilog2())) as usize
    }
}

#[derive(Clone, Copy)]
struct Lead {
    key: Key,
    text: [[u8; BLOCK]; 2],
    len: u8,
    /// Where the timestamp starts, if there is one.
    time_at: Option<u8>,
}

thread_local! {
    static LEADS: RefCell<Option<Box<[Lead; SLOTS]>>> = const { RefCell::new(None) };
}

/// Adds the lead that is kept for `key`, if there is one.
#[inline(always)]
pub(super) fn recall(line: &mut Line, key: &Key, time: Time) -> bool {
    let recalled = LEADS.try_with(
        #[inline(always)]
        |leads| {
            let leads = leads.try_borrow().ok()?;
            let lead = Some(&leads.as_ref()?[key.slot()]).filter(|lead| lead.key == *key)?;
            let (start, len) = (line.len(), usize::from(lead.len));
            line.push_block(&lead.text[0], len);
            if len > BLOCK {
                line.push_block(&lead.text[1], len - BLOCK);
            }
            lead.time_at
                .into_iter()
                .for_each(|at| put_micros(line.tail_mut(start + usize::from(at)), time.nanos));
            Some(())
        },
    );
    recalled == Ok(Some(()))
}

/// Keeps `text`, whose timestamp starts at `time_at`.
pub(super) fn keep(key: Key, text: &[u8], time_at: Option<usize>) {
    let mut lead = Lead {
        key,
        text: [[0; BLOCK]; 2],
        len: text.len() as u8,
        time_at: time_at.map(|at| at as u8),
    };
    let Some(room) = lead.text.as_flattened_mut().get_mut(..text.len()) else { return };
    room.copy_from_slice(text);
    let _ = LEADS.try_with(|leads| {
        if let Ok(mut leads) = leads.try_borrow_mut() {
            // Copies in other slots are never found, since a key is looked for only in its own.
            leads.get_or_insert_with(|| Box::new([lead; SLOTS]))[key.slot()] = lead;
        }
    });
}
