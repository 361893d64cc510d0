//! A pattern: one call site's line on one thread, with holes for the time and the values.
//!
//! A deferred record holds only what fills the holes. The drain and a recovery make the line from the
//! two, and need no format, no time zone and no code of the program's for it.

mod learn;
mod specifier;
mod stored;
mod table;
#[cfg(test)]
mod tests;
mod time;
mod value;

pub use learn::Piece;
pub(crate) use learn::Treatment;
pub use specifier::{Fit, Specifier, Style};
pub(crate) use table::{Numbered, render};
pub(crate) use value::{Trailer, Value};

use super::line::SHORT;
use super::timestamp::digit_pair;
use super::{Line, LineEnd, escape, json_string};
use crate::clock::Time;
use std::fmt;
use time::TimeHole;

/// The most bytes that a deferred record has in a lane, and the most holes that it has for values.
pub(crate) const MAX_PAYLOAD: usize = 2 << 10;
const MAX_VALUES: usize = 24;
/// The most bytes that a pattern has in its stored form.
pub(crate) const MAX_STORED: usize = 4 << 10;
/// Within those limits, no line is longer: a byte of text grows to at most 7, and a number to 600.
pub(crate) const MAX_LINE: usize = 7 * MAX_PAYLOAD + 600 * MAX_VALUES + 4 * MAX_STORED;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Pattern {
    parts: Vec<Part>,
    /// The first part after the message.
    after_message: usize,
    /// For the values. The texts have been escaped already.
    escape: Escape,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Part {
    Text(Vec<u8>),
    Time(TimeHole),
    Value(Specifier),
    /// Unless the line has one by now.
    LineEnd(LineEnd),
}

/// What a format does to the characters of a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Escape {
    None,
    Json,
    Controls,
    Terminal,
}

impl Escape {
    const ALL: [Self; 4] = [Self::None, Self::Json, Self::Controls, Self::Terminal];

    #[inline]
    fn push(self, line: &mut Line, text: &str) {
        match self {
            Self::None => line.push(text.as_bytes()),
            Self::Json => json_string::push_inside(line, text.as_bytes()),
            Self::Controls => escape::push_without_controls(line, text),
            Self::Terminal => escape::push_harmless(line, text),
        }
    }
}

struct Escaping<'a>(&'a mut Line, Escape);

impl fmt::Write for Escaping<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.1.push(self.0, text);
        Ok(())
    }
}

impl Pattern {
    /// Adds the line, or some of it if `values` are not this pattern's. It allocates only to grow `line`.
    pub(crate) fn render(&self, line: &mut Line, time: Time, mut values: &[u8]) -> Option<()> {
        let mut parts = self.parts.iter();
        while let Some(part) = parts.next() {
            match *part {
                Part::Text(ref text) => text.chunks(SHORT).for_each(|piece| line.push(piece)),
                Part::Time(hole) => hole.fill(line, time),
                Part::Value(specifier) => match Value::take(&mut values)? {
                    Value::Failed(text) => {
                        self.push_text(line, text)?;
                        parts = self.parts.get(self.after_message..)?.iter();
                    }
                    value => self.push_value(line, value, specifier)?,
                },
                Part::LineEnd(_) if line.bytes().last() == Some(&b'\n') => {}
                Part::LineEnd(LineEnd::Lf) => line.push_fixed(b"\n"),
                Part::LineEnd(LineEnd::CrLf) => line.push_fixed(b"\r\n"),
            }
        }
        values.is_empty().then_some(())
    }

    #[inline]
    fn push_value(&self, line: &mut Line, value: Value<'_>, specifier: Specifier) -> Option<()> {
        let is_plain = specifier == Specifier::PLAIN;
        match value {
            Value::Unsigned(number) if is_plain => push_decimal(line, number),
            Value::I64(number @ 0..) if is_plain => push_decimal(line, number as u64),
            Value::I32(number @ 0..) if is_plain => push_decimal(line, number as u64),
            Value::Str(text) if is_plain => self.push_text(line, text)?,
            Value::Text(text) => self.push_text(line, text)?,
            _ => specifier.apply(&mut Escaping(line, self.escape), value).ok()?,
        }
        Some(())
    }

    #[inline(always)]
    fn push_text(&self, line: &mut Line, text: &[u8]) -> Option<()> {
        match self.escape {
            Escape::None => line.push(text),
            Escape::Json => json_string::push_inside(line, text),
            escape => escape.push(line, std::str::from_utf8(text).ok()?),
        }
        Some(())
    }
}

/// In place, since a copy would have to wait for the digits.
#[inline(always)]
fn push_decimal(line: &mut Line, mut number: u64) {
    let mut digits = line.extend(number.checked_ilog10().unwrap_or(0) as usize + 1);
    while let [higher @ .., tens, ones] = digits {
        [*tens, *ones] = digit_pair(number % 100);
        (digits, number) = (higher, number / 100);
    }
    if let [highest] = digits {
        *highest = b'0' + number as u8;
    }
}
