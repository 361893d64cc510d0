//! What a thread knows of the call sites that it has logged from: for each, the pattern of its line and
//! the spool that takes it.
//!
//! A pattern holds the thread's name and the zone's offset. So each thread has its own table, and
//! empties it when the configuration or the offset changes.

use super::site::Site;
use crate::clock::{self, Moment, Time, Zone};
use crate::dispatch::{self, Way};
use crate::hint::{cold_path, likely_some};
use crate::os::{fork, per_thread};
use log::Level;
use std::cell::RefCell;

#[derive(Clone, Copy)]
enum Slot {
    Unknown,
    ThroughLog,
    Deferred(Way),
}

/// What a table's content depends on, beside the offset.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Setting {
    configuration: usize,
    local_zone: Zone,
}

impl Setting {
    #[inline(always)]
    fn now() -> Self {
        Self { configuration: dispatch::configuration_number(), local_zone: Zone::Local.in_force() }
    }
}

struct Table {
    setting: Option<Setting>,
    /// The local offset, and the latest second that is known to have it.
    offset: i32,
    second: i64,
    /// By the sites' numbers.
    slots: Vec<Slot>,
}

per_thread::declare! {
    const TABLE: RefCell<Table> =
        RefCell::new(Table { setting: None, offset: 0, second: -1, slots: Vec::new() });
}

/// A record's way and its moment. `None` if it must go through `log`.
#[inline(always)]
pub(super) fn find(site: &Site, level: Level, target: &str) -> Option<(Way, Moment)> {
    #[cfg(feature = "tracing")]
    if crate::spans::is_any_shown() {
        return None;
    }
    let known = TABLE.with(
        #[inline(always)]
        |table| {
            let table = likely_some(table.try_borrow_mut().ok())?;
            let slot = *likely_some(table.slots.get(site.number(level)))?;
            (table.setting == Some(Setting::now())).then_some((slot, table.second))
        },
    );
    if let Some((Slot::Deferred(way), second)) = known {
        let now = clock::now();
        if now.time.second == second {
            return Some((way, now));
        }
        cold_path();
    } else {
        cold_path();
        if let Some((Slot::ThroughLog, _)) = known {
            return None;
        }
    }
    learn(site, level, target)
}

/// What is logged meanwhile, as by an allocator, finds the table in use and goes through `log`.
#[cold]
#[inline(never)]
fn learn(site: &Site, level: Level, target: &str) -> Option<(Way, Moment)> {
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
            let way = dispatch::way_for(&site.record(level, target), site.pieces, now.time);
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
        let setting = Some(Setting::now());
        let offset = Zone::Local.offset(now.second).local_minus_utc();
        if (setting, offset) != (self.setting, self.offset) {
            self.slots.fill(Slot::Unknown);
        }
        (self.setting, self.offset, self.second) = (setting, offset, now.second);
    }
}
