//! One JSON object a line.

use super::string;
use crate::clock::{Time, Zone};
use crate::format::timestamp::{self, Style};
use crate::format::{DeferredNow, Line, pairs, thread_name};
use log::Record;
use log::kv::{Error, Key, Value, VisitValue};
use serde_core::Serialize;
use std::fmt;
use std::io::{self, Write};

/// So many pairs are sorted without allocating.
const USUAL_PAIRS: usize = 16;

/// A JSON object:
///
/// ```text
/// {"level":"INFO","timestamp":"2026-03-14 09:26:53.589793 +01:00","thread":"main","module_path":"app::db","file":"src/db.rs","line":42,"kv":{"n":1},"text":"connected"}
/// ```
///
/// What a record lacks is left out. Key-values are sorted by key, and of two with one key the last
/// counts. They keep their types; a float that is not finite is `null`.
///
/// # Errors
/// Only those of `out`.
// One copy of the function, and so one address to recognise.
#[inline(never)]
pub fn json_format(
    out: &mut dyn Write,
    now: &mut DeferredNow,
    record: &Record<'_>,
) -> io::Result<()> {
    super::write_with(encode, out, now, record)
}

pub(super) fn encode(line: &mut Line, time: Time, zone: Zone, record: &Record<'_>) {
    line.push_fixed(b"{\"level\":\"");
    line.push(record.level().as_str().as_bytes());
    line.push_fixed(b"\",\"timestamp\":\"");
    timestamp::write(line, Style::Spaced, time, zone);
    line.push_fixed(b"\"");
    let mut member = |name: &[u8], text: Option<&[u8]>| {
        if let Some(text) = text {
            line.push(name);
            string::push(line, text);
        }
    };
    thread_name::with(|name| member(b",\"thread\":", name));
    member(b",\"module_path\":", record.module_path().map(str::as_bytes));
    member(b",\"file\":", record.file().map(str::as_bytes));
    if let Some(number) = record.line() {
        line.push_fixed(b",\"line\":");
        line.push_number(number);
    }
    push_pairs(line, record);
    line.push_fixed(b",\"text\":");
    string::push_with(line, |line| line.push_args(record.args()));
    line.push_fixed(b"}");
}

fn push_pairs(line: &mut Line, record: &Record<'_>) {
    type Slot<'r> = Option<(Key<'r>, Value<'r>)>;
    let (mut usual, mut many, mut count) =
        ([const { None }; USUAL_PAIRS], Vec::<Slot<'_>>::new(), 0);
    pairs::for_each(record, |key, value| {
        match usual.get_mut(count) {
            Some(slot) => *slot = Some((key, value)),
            None => many.push(Some((key, value))),
        }
        count += 1;
    });
    let slots = if many.is_empty() {
        &mut usual[..count]
    } else {
        many.splice(..0, usual);
        &mut many[..]
    };
    fn key<'s>(slot: &'s Slot<'_>) -> &'s str {
        slot.as_ref().map_or("", |(key, _)| key.as_str())
    }
    // Keys are short and differ early, so a loop beats a call to `memcmp`.
    slots.sort_by(|a, b| key(a).bytes().cmp(key(b).bytes()));

    let mut before: &[u8] = b",\"kv\":{";
    for (key, value) in slots
        .chunk_by(|a, b| key(a).bytes().eq(key(b).bytes()))
        .filter_map(|same| same.last()?.as_ref())
    {
        line.push(std::mem::replace(&mut before, b","));
        string::push(line, key.as_str().as_bytes());
        line.push_fixed(b":");
        let start = line.len();
        if value.visit(Json(line)).is_err() || line.len() == start {
            line.truncate(start);
            string::push_with(line, |line| line.push_args(&format_args!("{value}")));
        }
    }
    if count > 0 {
        line.push_fixed(b"}");
    }
}

struct Json<'a>(&'a mut Line);

impl Json<'_> {
    fn serialize(&mut self, value: impl Serialize) -> Result<(), Error> {
        serde_json::to_writer(&mut *self.0, &value).map_err(|_| Error::msg("it has no JSON form"))
    }
}

/// Shows a value that serialises as text, and fails for a list or a map.
struct AsText<'a>(&'a Value<'a>);

impl fmt::Display for AsText<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.serialize(f)
    }
}

impl VisitValue<'_> for Json<'_> {
    fn visit_any(&mut self, value: Value<'_>) -> Result<(), Error> {
        let start = self.0.len();
        if string::push_with(self.0, |line| fmt::write(line, format_args!("{}", AsText(&value))))
            .is_ok()
        {
            return Ok(());
        }
        // serde_json panics on a `Display` impl that fails, so that is ruled out first.
        let shown = fmt::write(self.0, format_args!("{value}"));
        self.0.truncate(start);
        shown.map_err(Error::from).and_then(|()| self.serialize(value))
    }

    fn visit_str(&mut self, text: &str) -> Result<(), Error> {
        string::push(self.0, text.as_bytes());
        Ok(())
    }

    fn visit_u64(&mut self, number: u64) -> Result<(), Error> {
        self.0.push_number(number);
        Ok(())
    }

    fn visit_i64(&mut self, number: i64) -> Result<(), Error> {
        self.0.push_number(number);
        Ok(())
    }

    fn visit_u128(&mut self, number: u128) -> Result<(), Error> {
        self.serialize(number)
    }

    fn visit_i128(&mut self, number: i128) -> Result<(), Error> {
        self.serialize(number)
    }

    fn visit_f64(&mut self, number: f64) -> Result<(), Error> {
        self.serialize(number)
    }

    fn visit_bool(&mut self, value: bool) -> Result<(), Error> {
        self.serialize(value)
    }

    fn visit_null(&mut self) -> Result<(), Error> {
        self.serialize(())
    }
}
