//! A record in the journal's native protocol: one `NAME=value` line for each field, or for a value
//! with line ends, the name, a line end, the length in 64 bits little-endian, and the value.

use crate::clock::Zone;
use crate::entry::Entry;
use crate::format::{DeferredNow, Format, Line, spans};
use crate::writers::net::LevelToSyslogSeverity;
use std::fmt::Display;

/// The journal ignores a field with a longer name.
const LONGEST_NAME: usize = 64;
/// The fields that the writer fills in, which no key may add to.
const OWN_FIELDS: [&str; 8] = [
    "MESSAGE",
    "PRIORITY",
    "SYSLOG_IDENTIFIER",
    "SYSLOG_TIMESTAMP",
    "TARGET",
    "CODE_MODULE",
    "CODE_FILE",
    "CODE_LINE",
];

pub(super) struct Encoder {
    pub(super) identifier: String,
    pub(super) severity: LevelToSyslogSeverity,
    pub(super) format: Format,
}

impl Encoder {
    pub(super) fn encode(&self, line: &mut Line, entry: &Entry<'_>) {
        push_field(line, b"MESSAGE", &|text| self.format.encode(text, entry));
        let mut field = |name: &[u8], value: &dyn Display| {
            push_field(line, name, &|text| text.push_args(&format_args!("{value}")));
        };
        let record = entry.record;
        field(b"PRIORITY", &((self.severity)(record.level()) as u8));
        field(b"SYSLOG_IDENTIFIER", &self.identifier);
        // The journal's own time is that of arrival, which an outage delays.
        field(b"SYSLOG_TIMESTAMP", &DeferredNow::at(entry.now.time, Zone::Local).format_rfc3339());
        field(b"TARGET", &record.target());
        record.module_path().inspect(|module| field(b"CODE_MODULE", module));
        record.file().inspect(|file| field(b"CODE_FILE", file));
        record.line().inspect(|line| field(b"CODE_LINE", line));
        entry.for_each_pair(|key, value| field(field_name(key, &mut [0; LONGEST_NAME]), &value));
        if entry.span().is_some() {
            push_field(line, b"SPANS", &|text| spans::push_text(text, entry.span(), b""));
        }
    }
}

fn push_field(line: &mut Line, name: &[u8], write_value: &dyn Fn(&mut Line)) {
    Line::with_inner(|value| {
        write_value(value);
        line.push(name);
        if value.bytes().contains(&b'\n') {
            line.push_fixed(b"\n");
            line.push_fixed(&(value.len() as u64).to_le_bytes());
        } else {
            line.push_fixed(b"=");
        }
        line.push(value.bytes());
        line.push_fixed(b"\n");
    });
}

/// `key` in capitals, digits and underscores; after `KV_` if the journal would refuse it, or if it
/// would pass for one of the writer's own fields.
fn field_name<'a>(key: &str, room: &'a mut [u8; LONGEST_NAME]) -> &'a [u8] {
    let clean =
        |c: char| if c.is_ascii_alphanumeric() { c.to_ascii_uppercase() as u8 } else { b'_' };
    let name = || key.chars().map(clean);
    let stands_alone = key.starts_with(|c: char| c.is_ascii_alphabetic())
        && !OWN_FIELDS.iter().any(|own| name().eq(own.bytes()));
    let prefix = if stands_alone { "" } else { "KV_" };
    let len =
        room.iter_mut().zip(prefix.bytes().chain(name())).map(|(to, byte)| *to = byte).count();
    &room[..len]
}
