//! Timestamps. Each thread keeps the text of the present second and fills in the microseconds.

use super::Line;
use crate::clock::{Time, Zone};
use chrono::{Datelike, Timelike};
use std::cell::RefCell;
use std::io::Write;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Style {
    /// `2026-03-14T09:26:53.589793+01:00`, or with `Z` for no offset.
    Rfc3339,
    /// `2026-03-14 09:26:53.589793 +01:00`
    Spaced,
}

const MICROS_AT: usize = 20;

struct Text {
    key: Option<(i64, Zone)>,
    bytes: [u8; 48],
    len: usize,
}

thread_local! {
    static TEXTS: RefCell<[Text; 2]> = const { RefCell::new([Text::NONE; 2]) };
}

impl Text {
    const NONE: Self = Self { key: None, bytes: [0; 48], len: 0 };

    #[cold]
    fn new(style: Style, time: Time, zone: Zone) -> Self {
        let at = zone.date_time(time);
        let offset = at.offset().local_minus_utc() / 60;
        let mut text = Self { key: Some((time.second, zone)), ..Self::NONE };
        let mut rest = &mut text.bytes[..];
        let (year, month, day) = (at.year(), at.month(), at.day());
        let (hour, minute, second) = (at.hour(), at.minute(), at.second());
        let (sign, east) = (if offset < 0 { '-' } else { '+' }, offset.abs());
        let between = if style == Style::Spaced { ' ' } else { 'T' };
        // Neither write can fail: the longest text has 33 bytes.
        let _ = write!(
            rest,
            "{year:04}-{month:02}-{day:02}{between}{hour:02}:{minute:02}:{second:02}.000000"
        );
        let _ = match style {
            Style::Rfc3339 if offset == 0 => write!(rest, "Z"),
            Style::Rfc3339 => write!(rest, "{sign}{:02}:{:02}", east / 60, east % 60),
            Style::Spaced => write!(rest, " {sign}{:02}:{:02}", east / 60, east % 60),
        };
        let unused = rest.len();
        text.len = text.bytes.len() - unused;
        text
    }

    #[inline]
    fn write(&self, line: &mut Line, nanos: u32) {
        let start = line.len();
        line.push_block(&self.bytes, self.len);
        put_micros(line.tail_mut(start), nanos);
    }
}

/// Sets the microseconds of the timestamp that `text` starts with.
#[inline(always)]
pub(super) fn put_micros(text: &mut [u8], nanos: u32) {
    let micros = nanos / 1_000;
    let pairs = [micros / 10_000, micros / 100 % 100, micros % 100];
    for (to, pair) in text[MICROS_AT..MICROS_AT + 6].chunks_exact_mut(2).zip(pairs) {
        to.copy_from_slice(&digit_pair(pair));
    }
}

/// The two digits of a number below 100.
#[inline(always)]
fn digit_pair(number: u32) -> [u8; 2] {
    // The table's length spares the bounds check.
    static PAIRS: [[u8; 2]; 128] = {
        let (mut pairs, mut n) = ([[b'0'; 2]; 128], 0);
        while n < 100 {
            pairs[n as usize] = [b'0' + n / 10, b'0' + n % 10];
            n += 1;
        }
        pairs
    };
    PAIRS[number as usize % 128]
}

#[inline(always)]
pub(super) fn write(line: &mut Line, style: Style, time: Time, zone: Zone) {
    let zone = zone.in_force();
    let cached = TEXTS.try_with(|texts| {
        let text = &mut texts.try_borrow_mut().ok()?[style as usize];
        if text.key != Some((time.second, zone)) {
            *text = Text::new(style, time, zone);
        }
        text.write(line, time.nanos);
        Some(())
    });
    if cached != Ok(Some(())) {
        Text::new(style, time, zone).write(line, time.nanos);
    }
}
