//! `strftime` patterns in a template. One is cut at its fractions, so that chrono writes the rest only
//! once a second.

use super::Extra;
use crate::clock::{self, Time, Zone};
use crate::format::Line;
use crate::format::layout::Part;
use crate::os::{Counter, per_thread};
use chrono::format::{Item, StrftimeItems};
use chrono::{DateTime, FixedOffset};
use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::Ordering;

/// A specifier, the text before its digits, and their number.
const FRACTIONS: [(&str, &str, usize); 7] = [
    ("%.3f", ".", 3),
    ("%.6f", ".", 6),
    ("%.9f", ".", 9),
    ("%3f", "", 3),
    ("%6f", "", 6),
    ("%9f", "", 9),
    ("%f", "", 9),
];

/// What a deferred record's pattern has a hole for, or what holds as long as that pattern does.
#[cfg(feature = "__patterns")]
const LEARNT: [&str; 6] = ["%Y-%m-%d", "%F", "%H:%M:%S", "%T", "%:z", "%z"];

/// Whose zone a time is shown in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Clock {
    Logger,
    System,
    Utc,
}

/// A part of a pattern without a fraction of fixed length.
#[derive(Debug)]
pub(in crate::format) struct TimeText {
    id: u64,
    items: Vec<Item<'static>>,
    clock: Clock,
    /// Within a second, as `%+` does.
    pub(super) varies: bool,
    #[cfg(feature = "__patterns")]
    pub(super) can_be_learnt: bool,
}

/// The parts of a template's pattern; `None` if chrono cannot write it.
pub(in crate::format) fn parse_time(pattern: &str) -> Option<Vec<Part>> {
    time_parts(pattern, Clock::Logger)
}

pub(super) fn time_parts(pattern: &str, clock: Clock) -> Option<Vec<Part>> {
    let (mut parts, mut start, mut at) = (Vec::new(), 0, 0);
    while let Some(found) = pattern[at..].find('%') {
        at += found;
        let Some(&(specifier, point, digits)) =
            FRACTIONS.iter().find(|(specifier, ..)| pattern[at..].starts_with(specifier))
        else {
            at += if pattern[at..].starts_with("%%") { 2 } else { 1 };
            continue;
        };
        parts.push(TimeText::part(&pattern[start..at], clock)?);
        parts.extend([Part::text(point), Part::Extra(Extra::Fraction(digits), None)]);
        at += specifier.len();
        start = at;
    }
    parts.push(TimeText::part(&pattern[start..], clock)?);
    Some(parts)
}

/// The text of one id, second and offset.
struct Kept(Option<(u64, i64, FixedOffset)>, String);

per_thread::declare! {
    const KEPT: RefCell<[Kept; 8]> = RefCell::new([const { Kept(None, String::new()) }; 8]);
}

impl TimeText {
    fn part(pattern: &str, clock: Clock) -> Option<Part> {
        static MADE: Counter = Counter::new(0);
        if !pattern.contains('%') {
            return Some(Part::text(pattern));
        }
        let mut text = Self {
            // Relaxed: only uniqueness matters.
            id: MADE.fetch_add(1, Ordering::Relaxed),
            items: StrftimeItems::new(pattern).parse_to_owned().ok()?,
            clock,
            varies: false,
            #[cfg(feature = "__patterns")]
            can_be_learnt: clock != Clock::System
                && !LEARNT
                    .iter()
                    .fold(pattern.to_owned(), |rest, it| rest.replace(it, ""))
                    .contains('%'),
        };
        let at = |nanos| {
            let mut written = String::new();
            text.format(&mut written, Time { second: 0, nanos }, Zone::Utc.offset(0))
                .map(|()| written)
        };
        text.varies = at(0)? != at(123_456_789)?;
        Some(Part::Extra(Extra::Time(Arc::new(text)), None))
    }

    fn format(&self, out: &mut dyn std::fmt::Write, time: Time, offset: FixedOffset) -> Option<()> {
        let at = DateTime::from_timestamp(time.second, time.nanos)?.with_timezone(&offset);
        write!(out, "{}", at.format_with_items(self.items.iter())).ok()
    }

    pub(super) fn write(&self, line: &mut Line, time: Time, zone: Zone) {
        let offset = match self.clock {
            Clock::Logger => zone.offset(time.second),
            Clock::System => clock::system_offset(time.second),
            Clock::Utc => Zone::Utc.offset(time.second),
        };
        let was_kept = KEPT.with(|kept| {
            let mut kept = kept.try_borrow_mut().ok().filter(|_| !self.varies)?;
            let (Kept(key, text), wanted) =
                (&mut kept[self.id as usize % 8], Some((self.id, time.second, offset)));
            if std::mem::replace(key, wanted) != wanted {
                text.clear();
                self.format(text, time, offset);
            }
            line.push(text.as_bytes());
            Some(())
        });
        was_kept.or_else(|| self.format(line, time, offset));
    }
}
