//! An entry's spans as text.

use super::Line;
use super::scope::{self, Style, trimmed};
use super::text::push_pair;
use crate::spans::{Span, lent};
use crate::values::{Fields, Item};

/// Adds `request{id=7}:db` and `after`, if there are spans.
#[inline(always)]
pub(crate) fn push_text(line: &mut Line, span: Option<Span>, after: &[u8]) {
    fn write(line: &mut Line, name: &str, fields: &Fields) {
        line.push(name.as_bytes());
        for (n, (key, value)) in fields.distinct().map(Item::pair).enumerate() {
            line.push(if n == 0 { b"{" } else { b", " });
            push_pair(line, key, value);
        }
        line.push(if fields.is_empty() { b":" } else { b"}:" });
    }
    let Some(span) = span else { return };
    scope::with(span, Style::Text, write, |scope| {
        line.push(trimmed(scope.all));
        line.push(after);
    });
}

/// Writes the spans of the record that is being formatted, as `request{id=7}:db`, for a format or a
/// writer of your own. Outside any span, it writes nothing.
///
/// ```
/// use logspool::{Logger, tracing_bridge::write_spans};
///
/// let logger = Logger::try_with_str("info")?.format(|out, _, record| {
///     write_spans(out)?;
///     write!(out, " {}", record.args())
/// });
/// logger.with_tracing().start()?;
/// # Ok::<(), logspool::Error>(())
/// ```
///
/// # Errors
/// Only those of `out`.
pub fn write_spans(out: &mut dyn std::io::Write) -> std::io::Result<()> {
    Line::with(|line| {
        push_text(line, lent::span(), b"");
        out.write_all(line.bytes())
    })
}
