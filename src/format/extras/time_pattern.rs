//! `strftime` patterns in a template. One is cut at its fractions, so that chrono writes the rest only
//! once a second.

use crate::clock::{self, Time, Zone};
use crate::format::Line;
use crate::os::{Counter, per_thread};
use chrono::format::{Item, StrftimeItems};
use chrono::{DateTime, FixedOffset};
use std::cell::RefCell;
use std::sync::atomic::Ordering;

/// A specifier, and the number of its digits.
const FRACTIONS: [(&str, usize); 7] =
    [("%.3f", 3), ("%.6f", 6), ("%.9f", 9), ("%3f", 3), ("%6f", 6), ("%9f", 9), ("%f", 9)];

/// What a deferred record's pattern has a hole for, or what holds as long as that pattern does.
const LEARNT: [&str; 6] = ["%Y-%m-%d", "%F", "%H:%M:%S", "%T", "%:z", "%z"];

/// Whose zone a time is shown in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::format) enum Clock {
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
    varies: bool,
    is_pure: bool,
}

#[derive(Debug)]
pub(in crate::format) enum TimePart {
    Text(String),
    Pattern(TimeText),
    /// A text, and so many digits of the second's fraction.
    Fraction(&'static str, usize),
}

impl TimePart {
    pub(super) fn varies(&self) -> bool {
        matches!(self, Self::Fraction(..) | Self::Pattern(TimeText { varies: true, .. }))
    }

    pub(super) fn is_pure(&self) -> bool {
        !matches!(self, Self::Pattern(TimeText { is_pure: false, .. }))
    }

    pub(super) fn write(&self, line: &mut Line, time: Time, zone: Zone) {
        match self {
            Self::Text(text) => line.push_str(text),
            Self::Pattern(text) => text.write(line, time, zone),
            Self::Fraction(point, digits) => {
                line.push_str(point);
                // The leading one keeps the zeros.
                line.push_str(&itoa::Buffer::new().format(1_000_000_000 + time.nanos)[1..=*digits]);
            }
        }
    }
}

pub(super) fn parts(pattern: &str, clock: Clock) -> Option<Vec<TimePart>> {
    let (mut parts, mut start, mut at) = (Vec::new(), 0, 0);
    while let Some(found) = pattern[at..].find('%') {
        at += found;
        let Some(&(specifier, digits)) =
            FRACTIONS.iter().find(|it| pattern[at..].starts_with(it.0))
        else {
            at += if pattern[at..].starts_with("%%") { 2 } else { 1 };
            continue;
        };
        parts.push(TimeText::part(&pattern[start..at], clock)?);
        parts.push(TimePart::Fraction(if specifier.contains('.') { "." } else { "" }, digits));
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
    fn part(pattern: &str, clock: Clock) -> Option<TimePart> {
        static MADE: Counter = Counter::new(0);
        if !pattern.contains('%') {
            return Some(TimePart::Text(pattern.to_owned()));
        }
        let unlearnt = LEARNT.iter().fold(pattern.to_owned(), |rest, it| rest.replace(it, ""));
        let mut text = Self {
            // Relaxed: only uniqueness matters.
            id: MADE.fetch_add(1, Ordering::Relaxed),
            items: StrftimeItems::new(pattern).parse_to_owned().ok()?,
            clock,
            varies: false,
            is_pure: clock != Clock::System && !unlearnt.contains('%'),
        };
        let at = |nanos| {
            let mut written = String::new();
            text.format(&mut written, Time { second: 0, nanos }, Zone::Utc.offset(0))
                .map(|()| written)
        };
        text.varies = at(0)? != at(123_456_789)?;
        Some(TimePart::Pattern(text))
    }

    fn format(&self, out: &mut dyn std::fmt::Write, time: Time, offset: FixedOffset) -> Option<()> {
        let at = DateTime::from_timestamp(time.second, time.nanos)?.with_timezone(&offset);
        write!(out, "{}", at.format_with_items(self.items.iter())).ok()
    }

    fn write(&self, line: &mut Line, time: Time, zone: Zone) {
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
