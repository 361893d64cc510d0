//! The default line of tracing-subscriber.

use super::escape::{escape_from, push_harmless};
use super::json::as_recorded;
use super::scope::{self, Style};
use super::text::push_debug;
use super::{Body, FormatOptions, Line, Nature, function, json_string, timestamp};
use crate::clock::Zone;
use crate::entry::Entry;
use crate::values::{Fields, Value};

function::format_functions! {
    /// The line that tracing-subscriber writes by default, without its colours:
    ///
    /// ```text
    /// 2026-03-14T08:26:53.589793Z  INFO request{id=7}:db: app::sql: done rows=3 user="bob"
    /// ```
    ///
    /// The time is always in UTC. `RUST_LOG_FORMAT=tracing` chooses it too.
    ///
    /// ```
    /// use logspool::tracing_bridge::tracing_format;
    ///
    /// logspool::Logger::try_with_str("info")?.format(tracing_format).with_tracing().start()?;
    /// # Ok::<(), logspool::Error>(())
    /// ```
    tracing_format: encode => Some(Body::code(Nature::AsRecorded, encode));
}

fn encode(line: &mut Line, entry: &Entry<'_>, options: FormatOptions) {
    const LEVELS: [&[u8; 7]; 5] = [b" ERROR ", b"  WARN ", b"  INFO ", b" DEBUG ", b" TRACE "];
    let (start, mut is_first) = (line.len(), true);
    timestamp::write(line, timestamp::Style::Rfc3339, entry.now.time, Zone::Utc);
    line.push_fixed(LEVELS[entry.record.level() as usize - 1]);
    if let Some(span) = entry.span() {
        scope::with(span, Style::TracingText, push_span, |scope| {
            line.push(scope.all);
            line.push_fixed(b" ");
        });
    }
    line.push(entry.record.target().as_bytes());
    line.push_fixed(b": ");
    as_recorded::for_each(
        entry,
        #[inline(always)]
        |key, value| push_value(line, &mut is_first, key, value),
    );
    if options.escape {
        escape_from(line, start);
    }
}

fn push_span(line: &mut Line, name: &str, fields: &Fields) {
    line.push(name.as_bytes());
    line.push_fixed(b"{");
    let (start, mut is_first) = (line.len(), true);
    for (key, value) in fields.iter() {
        push_value(line, &mut is_first, key, value);
    }
    if line.len() == start {
        line.truncate(start - 1);
    } else {
        line.push_fixed(b"}");
    }
    line.push_fixed(b":");
}

#[inline(always)]
fn push_value(line: &mut Line, is_first: &mut bool, key: &str, value: Value<'_>) {
    // tracing-log keeps a record's origin in such fields.
    if key.starts_with("log.") {
        return;
    }
    if !std::mem::take(is_first) {
        line.push_fixed(b" ");
    }
    let is_message = key == "message";
    if !is_message {
        line.push(key.as_bytes());
        line.push_fixed(b"=");
    }
    match value {
        Value::Str(text) | Value::Formatted(text) if is_message => push_harmless(line, text),
        Value::Unformatted(text) if is_message => {
            let start = line.len();
            line.push_args(text);
            if !json_string::is_plain(&line.bytes()[start..]) {
                line.rewrite_from(start, &|line, text| {
                    push_harmless(line, &String::from_utf8_lossy(text))
                });
            }
        }
        Value::Error(text) | Value::Sources(text) => push_harmless(line, text),
        _ => push_debug(line, value),
    }
}
