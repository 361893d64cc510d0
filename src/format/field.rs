//! What a layout can show of an entry.

use super::timestamp::{self, Style};
use super::{Line, spans, text, thread_name};
use crate::clock::Zone;
use crate::entry::Entry;

/// Something that differs from record to record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Field {
    Timestamp(Style),
    Level,
    ThreadName,
    Target,
    ModulePath,
    File,
    Line,
    Pairs,
    Spans,
    /// The spans and a colon, and the pairs in braces, each with a space and if there are any.
    BracedPairs,
    Message,
}

/// What stands in for a field that a record does not have.
#[derive(Clone, Copy, Debug)]
pub(super) struct StandIns {
    pub(super) thread_name: &'static str,
    /// For the module and the file.
    pub(super) origin: &'static str,
    pub(super) line: &'static str,
}

impl Field {
    /// Whether it may differ between two records of one call site, thread and second, but for the time.
    pub(super) fn varies(self) -> bool {
        matches!(self, Self::Pairs | Self::Spans | Self::BracedPairs | Self::Message)
    }

    #[inline(never)]
    pub(super) fn write(self, line: &mut Line, entry: &Entry, zone: Zone, stand_ins: &StandIns) {
        let (record, StandIns { thread_name, origin, line: no_line }) = (entry.record, *stand_ins);
        let text = match self {
            Self::Timestamp(style) => {
                return timestamp::write(line, style, entry.now.time, zone);
            }
            Self::Level => record.level().as_str(),
            Self::ThreadName => {
                return thread_name::with(|name| line.push(name.unwrap_or(thread_name.as_bytes())));
            }
            Self::Target => record.target(),
            Self::ModulePath => record.module_path().unwrap_or(origin),
            Self::File => record.file().unwrap_or(origin),
            Self::Line => match record.line() {
                Some(number) => return line.push_number(number),
                None => no_line,
            },
            Self::Pairs => return text::push_pairs(line, entry, "", ""),
            Self::Spans => return spans::push_text(line, entry.span(), b""),
            Self::BracedPairs => {
                spans::push_text(line, entry.span(), b": ");
                return text::push_pairs(line, entry, "{", "} ");
            }
            Self::Message => return text::push_message(line, entry),
        };
        line.push(text.as_bytes());
    }
}
