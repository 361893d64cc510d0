//! A record as a syslog message, which no text in it can break out of.

use super::SyslogFacility;
use crate::clock::Zone;
use crate::entry::Entry;
use crate::format::{DeferredNow, Format, Line};
use crate::writers::net::LevelToSyslogSeverity;
use std::process;

/// What follows the priority, in [`token`]s. A sender is a process, after its host if any.
pub(super) enum Head {
    Rfc5424 {
        sender: String,
        id: String,
    },
    Rfc3164 {
        sender: String,
        with_pairs: bool,
    },
    /// The C library writes the header.
    #[cfg(unix)]
    Bare {
        with_pairs: bool,
    },
}

pub(super) struct Encoder {
    pub(super) head: Head,
    pub(super) facility: SyslogFacility,
    pub(super) severity: LevelToSyslogSeverity,
    pub(super) format: Format,
    /// The longest message, header included.
    pub(super) limit: usize,
}

/// `name` as a field of a header: printable ASCII other than `banned`, and never empty.
pub(super) fn token(name: &str, longest: usize, banned: &str) -> String {
    token_bytes(name, longest, banned).map(char::from).collect()
}

fn token_bytes(name: &str, longest: usize, banned: &str) -> impl Iterator<Item = u8> {
    let name = if name.is_empty() { "-" } else { name };
    let clean = |c: char| if c.is_ascii_graphic() && !banned.contains(c) { c as u8 } else { b'_' };
    name.chars().take(longest).map(clean)
}

impl Encoder {
    pub(super) fn encode(&self, line: &mut Line, entry: &Entry<'_>) {
        Line::with_inner(|text| {
            self.format.encode(text, entry);
            self.push_header(line, entry, text.len());
            push_escaped(line, text.bytes(), b"", self.limit);
        });
    }

    /// `message` is empty.
    fn push_header(&self, message: &mut Line, entry: &Entry<'_>, text_len: usize) {
        let (record, mut now) = (entry.record, DeferredNow::at(entry.now.time, Zone::Local));
        let priority = self.facility as u8 | (self.severity)(record.level()) as u8;
        message.push_args(&format_args!("<{priority}>"));
        match &self.head {
            Head::Rfc5424 { sender, id } => {
                let (time, pid) = (now.format_rfc3339(), process::id());
                message.push_args(&format_args!("1 {time} {sender} {pid} {id} "));
                if !self.push_pairs(message, entry, text_len) {
                    message.push(b"- ");
                }
            }
            Head::Rfc3164 { sender, with_pairs } => {
                // This time names no zone, and is local even if the logger's are not (4.1.2).
                let (time, pid) = (now.now().format("%b %e %H:%M:%S"), process::id());
                message.push_args(&format_args!("{time} {sender}[{pid}]: "));
                if *with_pairs {
                    self.push_pairs(message, entry, text_len);
                }
            }
            #[cfg(unix)]
            Head::Bare { with_pairs } => {
                if *with_pairs {
                    self.push_pairs(message, entry, text_len);
                }
            }
        }
    }

    /// Adds the key-values as structured data and a blank, and says whether there were any. Where
    /// room is short they share it with the text, and the element is still closed.
    fn push_pairs(&self, message: &mut Line, entry: &Entry<'_>, text_len: usize) -> bool {
        const OPENING: &[u8] = b"[log_kv";
        const CLOSING: &[u8] = b"] ";
        let start = message.len();
        let for_text = text_len.min(self.limit.saturating_sub(start) / 2);
        let end = self.limit.saturating_sub(for_text + CLOSING.len() + "\"".len());
        entry.for_each_pair(|key, value| {
            let opening = if message.len() == start { OPENING } else { b"" };
            let name = || token_bytes(key, 32, "=]\"");
            if message.len() + opening.len() + name().count() + " =\"".len() > end {
                return;
            }
            message.push(opening);
            message.push(b" ");
            name().for_each(|byte| message.push(&[byte]));
            message.push(b"=\"");
            Line::with_inner(|text| {
                text.push_args(&format_args!("{value}"));
                push_escaped(message, text.bytes(), b"\"\\]", end);
            });
            message.push(b"\"");
        });
        let any = message.len() > start;
        if any {
            message.push(CLOSING);
        }
        any
    }
}

/// Adds as many whole characters of `text` as leave `message` within `limit`. Those in `quoted` get
/// a backslash; controls other than the tab become `#` and three octal digits, as in rsyslog.
fn push_escaped(message: &mut Line, text: &[u8], quoted: &[u8], limit: usize) {
    let text = String::from_utf8_lossy(text);
    let is_special =
        |byte: u8| (byte.is_ascii_control() && byte != b'\t') || quoted.contains(&byte);
    let mut rest = &*text;
    loop {
        let plain = rest.bytes().position(is_special).unwrap_or(rest.len());
        let room = limit.saturating_sub(message.len());
        if plain > room {
            let cut = (0..=room).rfind(|&at| rest.is_char_boundary(at)).unwrap_or(0);
            return message.push(&rest.as_bytes()[..cut]);
        }
        message.push(&rest.as_bytes()[..plain]);
        let Some(&byte) = rest.as_bytes().get(plain) else { return };
        let octal = [b'#', b'0' + (byte >> 6), b'0' + ((byte >> 3) & 7), b'0' + (byte & 7)];
        let escape: &[u8] = if byte.is_ascii_control() { &octal } else { &[b'\\', byte] };
        if plain + escape.len() > room {
            return;
        }
        message.push(escape);
        rest = &rest[plain + 1..];
    }
}
