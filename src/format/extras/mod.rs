//! What the feature `formats` adds to a layout.

mod time_pattern;

pub(super) use time_pattern::Clock;

use super::text::push_display;
use super::{FormatOptions, Line, push_message, spans};
use crate::entry::Entry;
use crate::os::ids;
use std::sync::Arc;
use time_pattern::TimePart;

#[derive(Clone, Debug)]
pub(super) enum Extra {
    ProcessId,
    ThreadId,
    Time(Arc<TimePart>),
    /// A space and the target, if there is one.
    SpacedTarget,
    /// The spans, a colon and a space, if there are any.
    LeadingSpans,
    /// The message, with its further lines indented.
    IndentedMessage,
    /// ` key=value` for each pair, with these texts around the key.
    TrailingPairs([&'static str; 2]),
}

pub(super) const FIELDS: [(&str, Extra); 2] =
    [("pid", Extra::ProcessId), ("thread_id", Extra::ThreadId)];

impl Extra {
    /// The parts of a template's time pattern; `None` if chrono cannot write it.
    pub(super) fn time(pattern: &str) -> Option<Vec<Self>> {
        Self::time_by(pattern, Clock::Logger)
    }

    pub(super) fn time_by(pattern: &str, clock: Clock) -> Option<Vec<Self>> {
        let parts = time_pattern::parts(pattern, clock)?;
        Some(parts.into_iter().map(Arc::new).map(Self::Time).collect())
    }

    /// Whether it may differ between two records of one call site, thread and second.
    pub(super) fn varies(&self) -> bool {
        match self {
            Self::Time(part) => part.varies(),
            Self::SpacedTarget => false,
            // The ids do, in a forked child.
            _ => true,
        }
    }

    /// Whether probing the format shows all that this part may ever write.
    pub(super) fn is_pure(&self) -> bool {
        match self {
            Self::Time(part) => part.is_pure(),
            Self::ProcessId | Self::ThreadId => false,
            _ => true,
        }
    }

    pub(super) fn shows_target(&self) -> bool {
        matches!(self, Self::SpacedTarget)
    }

    pub(super) fn write(&self, line: &mut Line, entry: &Entry<'_>, options: FormatOptions) {
        let record = entry.record;
        match self {
            Self::ProcessId => line.push_number(ids::current().process),
            Self::ThreadId => line.push_number(ids::current().thread),
            Self::Time(part) => part.write(line, entry.now.time, options.zone),
            Self::SpacedTarget if !record.target().is_empty() => {
                line.push_fixed(b" ");
                line.push(record.target().as_bytes());
            }
            Self::LeadingSpans => spans::push_text(line, entry.span(), b": "),
            Self::IndentedMessage => {
                let start = line.len();
                push_message(line, entry);
                if !options.escape && line.bytes()[start..].contains(&b'\n') {
                    line.rewrite_from(start, &indent);
                }
            }
            Self::TrailingPairs(around) if cfg!(feature = "kv") => {
                let [before, after] = if options.escape { [""; 2] } else { *around };
                entry.for_each_pair(|key, value| {
                    [" ", before, key, after, "="].into_iter().for_each(|text| line.push_str(text));
                    push_display(line, value);
                });
            }
            Self::SpacedTarget | Self::TrailingPairs(_) => {}
        }
    }
}

fn indent(line: &mut Line, message: &[u8]) {
    for (n, part) in message.split(|&byte| byte == b'\n').enumerate() {
        line.push(if n == 0 { b"" } else { b"\n    " });
        line.push(part);
    }
}
