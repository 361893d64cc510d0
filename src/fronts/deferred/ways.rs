//! What a thread knows of the call sites that it has logged from: for each, the pattern of its line and
//! the spool that takes it.
//!
//! A pattern holds the thread's name and the zone's offset. So each thread has its own table, and
//! empties it when the configuration or the offset changes.

use super::site::Site;
use super::way::{Way, way_for};
use crate::clock::{self, Moment, Time, Zone};
use crate::dispatch::verdict;
use crate::hint::{cold_path, likely_some, unlikely};
use crate::os::{fork, per_thread};
use log::Level;
use std::cell::RefCell;

#[derive(Clone, Copy)]
enum Slot {
    Unknown,
    ThroughLog,
    Deferred(Way),
}

/// What a table's content depends on, beside the offset: the configuration, and whether UTC is forced.
/// It is one word, since each record compares it.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Setting(usize);

impl Setting {
    #[inline(always)]
    fn now() -> Self {
        let is_utc = Zone::Local.in_force() == Zone::Utc;
        Self(verdict::configuration_number() << 1 | usize::from(is_utc))
    }
}

struct Table {
    setting: Setting,
    /// The local offset, and the latest second that is known to have it.
    offset: i32,
    second: i64,
    /// By the sites' numbers.
    slots: Vec<Slot>,
}

per_thread::declare! {
    const TABLE: RefCell<Table> =
        RefCell::new(Table { setting: Setting(0), offset: 0, second: -1, slots: Vec::new() });
}

/// What the thread knows of a record's way.
pub(super) enum Recalled {
    Deferred(Way, Moment),
    ThroughLog,
    /// [`learn`] will tell.
    Unknown,
}

#[inline(always)]
pub(super) fn recall(site: &Site, level: Level) -> Recalled {
    if unlikely(crate::spans::current_if_any().is_some()) {
        return Recalled::ThroughLog;
    }
    let known = TABLE.with(
        #[inline(always)]
        |table| {
            let table = likely_some(table.try_borrow_mut().ok())?;
            let slot = *likely_some(table.slots.get(site.number(level)))?;
            (table.setting == Setting::now()).then_some((slot, table.second))
        },
    );
    let Some((Slot::Deferred(way), second)) = known else {
        cold_path();
        let is_through_log = matches!(known, Some((Slot::ThroughLog, _)));
        return if is_through_log { Recalled::ThroughLog } else { Recalled::Unknown };
    };
    let now = clock::now();
    let is_stale = now.time.second != second;
    if unlikely(is_stale) { Recalled::Unknown } else { Recalled::Deferred(way, now) }
}

/// A record's way and its moment. `None` if it must go through `log`.
///
/// What is logged meanwhile, as by an allocator, finds the table in use and goes through `log`.
pub(super) fn learn(site: &Site, level: Level, target: &str) -> Option<(Way, Moment)> {
    if fork::in_critical_section() {
        return None;
    }
    TABLE.with(|table| {
        let (mut table, now) = (table.try_borrow_mut().ok()?, clock::now());
        table.bring_up_to(now.time);
        let number = site.take_number(level);
        if table.slots.len() <= number {
            table.slots.resize(number + 1, Slot::Unknown);
        }
        if let Slot::Unknown = table.slots[number] {
            let way = way_for(&site.record(level, target), site.pieces, now);
            table.slots[number] = way.map_or(Slot::ThroughLog, Slot::Deferred);
        }
        match table.slots[number] {
            Slot::Deferred(way) => Some((way, now)),
            _ => None,
        }
    })
}

impl Table {
    /// The setting is read before anything that is learnt under it.
    fn bring_up_to(&mut self, now: Time) {
        let setting = Setting::now();
        let offset = Zone::Local.offset(now.second).local_minus_utc();
        if (setting, offset) != (self.setting, self.offset) {
            self.slots.fill(Slot::Unknown);
        }
        (self.setting, self.offset, self.second) = (setting, offset, now.second);
    }
}
