//! Learning a pattern from the format itself, so that no format is written twice.
//!
//! The format renders a record whose message is a mark, at a time that is far off. Where those two
//! show, the holes are. The result is believed only if it gives the format's own line for other
//! messages and another time. A format that fails this, as one that pads the message does, is left to
//! the caller.

use super::time::TimeHole;
use super::{Escape, MAX_VALUES, Part, Pattern, Specifier, Value};
use crate::clock::{Moment, Time, Zone};
use crate::entry::Entry;
use crate::format::padding::MAX_WIDTH;
use crate::format::{Format, Line, LineEnd, Nature};
use log::Record;

const MARK: &str = "Zq7xLogspoolMessage7qZ";
/// 397 days, 13 hours, 7 minutes and 11 seconds, which changes every field of a date.
const LEAP: i64 = ((397 * 24 + 13) * 60 + 7) * 60 + 11;

/// A part of a call site's format string.
#[derive(Clone, Copy, Debug)]
pub enum Piece {
    /// Text between placeholders.
    Text(&'static str),
    /// A placeholder.
    Value(Specifier),
}

/// What a format does with any message.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Treatment {
    escape: Escape,
    /// A message's own line end serves as the line's.
    ends_once: bool,
}

/// A format's line for one record, with any message and time.
struct Probe<'a> {
    format: &'a Format,
    entry: &'a Entry<'a>,
}

impl Format {
    /// `None` if the format is the user's code, or no pattern can stand for it.
    pub(crate) fn treatment(&self) -> Option<Treatment> {
        if self.nature() < Nature::Pure {
            return None;
        }
        let record = Record::builder().build();
        let probe = Probe { format: self, entry: &Entry::new(&record, Moment::at(Time::now())) };
        let odd = "\"\\\n\t\u{0}\u{1b}\u{7f}\u{85}\u{2028}é".to_owned() + &"x".repeat(MAX_WIDTH);
        let mut all = Escape::ALL
            .into_iter()
            .flat_map(|escape| [false, true].map(|ends_once| Treatment { escape, ends_once }));
        all.find(|&treatment| probe.frame(treatment, &["", "x\n", &odd]).is_some())
    }

    /// The pattern of `entry` with the message `pieces`. It holds on this thread and outside any
    /// span, while the local time has the offset that it has at the entry's.
    pub(crate) fn pattern(
        &self,
        treatment: Treatment,
        entry: &Entry<'_>,
        pieces: &[Piece],
    ) -> Option<Pattern> {
        let frame = Probe { format: self, entry }.frame(treatment, &["x"])?;
        let values = pieces.iter().filter(|piece| matches!(piece, Piece::Value(_)));
        (values.count() <= MAX_VALUES).then(|| frame.around(pieces))
    }

    /// The pattern of `entry` with the message `text`. Where the format cannot be learnt, it has no hole,
    /// and its time stays the entry's.
    pub(crate) fn fixed_pattern(&self, entry: &Entry<'_>, text: &'static str) -> Pattern {
        let learnt = self.treatment().and_then(|it| self.pattern(it, entry, &[Piece::Text(text)]));
        learnt.unwrap_or_else(|| {
            let line = Probe { format: self, entry }.render(text, entry.now.time);
            Pattern { parts: vec![Part::Text(line)], after_message: 1, escape: Escape::None }
        })
    }
}

impl Probe<'_> {
    fn render(&self, message: &str, time: Time) -> Vec<u8> {
        let (mut line, entry) = (Line::new(), Entry { now: Moment::at(time), ..*self.entry });
        entry.saying(message, |entry| self.format.render(&mut line, entry));
        line.bytes().to_vec()
    }

    /// The pattern whose message is one value, if it gives the format's line for each of `trials`.
    fn frame(&self, treatment: Treatment, trials: &[&str]) -> Option<Pattern> {
        let offset_at = |second| Zone::Local.offset(second).local_minus_utc();
        let offset = offset_at(self.entry.now.time.second);
        let mut far_off = (1..=24).map(|leaps| self.entry.now.time.second + leaps * LEAP);
        let second = far_off.find(|&second| offset_at(second) == offset)?;
        let time = Time { second, nanos: 123_456_789 };

        let line = self.render(MARK, time);
        let at = line.windows(MARK.len()).position(|window| window == MARK.as_bytes())?;
        let (head, tail) = (&line[..at], &line[at + MARK.len()..]);
        let mut parts = with_time_holes(head, time, offset);
        parts.push(Part::Value(Specifier::PLAIN));
        let after_message = parts.len();
        match tail {
            b"\n" if treatment.ends_once => parts.push(Part::LineEnd(LineEnd::Lf)),
            b"\r\n" if treatment.ends_once => parts.push(Part::LineEnd(LineEnd::CrLf)),
            _ => parts.extend(with_time_holes(tail, time, offset)),
        }
        let frame = Pattern { parts, after_message, escape: treatment.escape };
        trials.iter().all(|message| self.agrees_with(&frame, message)).then_some(frame)
    }

    fn agrees_with(&self, frame: &Pattern, message: &str) -> bool {
        let (time, value) =
            (Time { nanos: 987_654_321, ..self.entry.now.time }, Value::Str(message.as_bytes()));
        let (mut line, mut values) = (Line::new(), vec![0; value.size()]);
        value.put(&mut values);
        frame.render(&mut line, time, &values).is_some()
            && line.bytes() == self.render(message, time)
    }
}

/// `text`, with a hole wherever it shows `time`: at `offset`, or in UTC.
fn with_time_holes(mut text: &[u8], time: Time, offset: i32) -> Vec<Part> {
    let mut parts = Vec::new();
    while let Some((&first, rest)) = text.split_first() {
        let find = |offset| TimeHole::at_start_of(text, time, offset);
        match first.is_ascii_digit().then(|| find(offset).or_else(|| find(0))).flatten() {
            Some((hole, len)) => {
                parts.push(Part::Time(hole));
                text = &text[len..];
            }
            None => {
                push_text(&mut parts, &[first]);
                text = rest;
            }
        }
    }
    parts
}

fn push_text(parts: &mut Vec<Part>, text: &[u8]) {
    match parts.last_mut() {
        Some(Part::Text(last)) => last.extend_from_slice(text),
        _ => parts.push(Part::Text(text.to_vec())),
    }
}

impl Pattern {
    /// This frame with `pieces` for its one value.
    fn around(mut self, pieces: &[Piece]) -> Self {
        let tail = self.parts.split_off(self.after_message);
        self.parts.pop();
        for piece in pieces {
            match *piece {
                Piece::Value(specifier) => self.parts.push(Part::Value(specifier)),
                Piece::Text(text) => {
                    let mut escaped = Line::new();
                    self.escape.push(&mut escaped, text);
                    push_text(&mut self.parts, escaped.bytes());
                }
            }
        }
        self.after_message = self.parts.len();
        self.parts.extend(tail);
        self
    }
}
