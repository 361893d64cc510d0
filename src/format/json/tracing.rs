//! The members of tracing-subscriber's JSON.

use super::as_recorded;
use super::values::push_value;
use crate::entry::Entry;
use crate::format::scope::{self, Style, trimmed};
use crate::format::{Line, json_string};
use crate::spans::{self, Span};
use crate::values::{Fields, Value};

/// Adds the object of the message and the other values.
pub(super) fn push_event_fields(line: &mut Line, entry: &Entry<'_>) {
    let record = entry.record;
    line.push_fixed(b"{");
    let start = line.len();
    let mut member = |key: &str, value: Value<'_>| {
        if !matches!(value, Value::Sources(_)) {
            push_member(line, key, value);
        }
    };
    as_recorded::for_each(entry, &mut member);
    if entry.event().is_none() {
        // As tracing-log hands over a `log` record.
        member("log.target", Value::Str(record.target()));
        record.module_path().inspect(|path| member("log.module_path", Value::Str(path)));
        record.file().into_iter().for_each(|file| member("log.file", Value::Str(file)));
        record.line().into_iter().for_each(|number| member("log.line", Value::U64(number.into())));
    }
    line.truncate(start.max(line.len() - 1));
    line.push_fixed(b"}");
}

pub(super) fn push_innermost(line: &mut Line, span: Option<Span>) {
    let Some(span) = span.or_else(spans::current_if_any) else { return };
    scope::with(span, Style::TracingJson, push_span, |scope| {
        line.push(if scope.innermost.is_empty() { b"{}" } else { trimmed(scope.innermost) });
    });
}

/// That crate lists the spans that the thread is in, even for an event with another parent.
pub(super) fn push_entered(line: &mut Line, span: Option<Span>) {
    if span.or_else(spans::current_if_any).is_none() {
        return;
    }
    line.push_fixed(b"[");
    if let Some(current) = spans::current_if_any() {
        scope::with(current, Style::TracingJson, push_span, |scope| line.push(trimmed(scope.all)));
    }
    line.push_fixed(b"]");
}

/// The values by key, and then the name.
fn push_span(line: &mut Line, name: &str, fields: &Fields) {
    line.push_fixed(b"{");
    let mut previous = None;
    // There are few, and picking the next each time needs no memory.
    let keys = || fields.iter().map(|(key, _)| key);
    while let Some(key) = keys().filter(|&key| Some(key) > previous).min() {
        match fields.get(key) {
            Some(Value::Sources(_)) | None => {}
            Some(Value::Formatted(_)) if key.starts_with("log.") => {}
            Some(Value::Bytes(digits)) => push_bytes(line, key, digits),
            Some(value) => push_member(line, key, value),
        }
        previous = Some(key);
    }
    line.push_fixed(b"\"name\":");
    json_string::push(line, name.as_bytes());
    line.push_fixed(b"},");
}

/// A span's bytes are a list of numbers, though an event's are text.
#[cold]
fn push_bytes(line: &mut Line, key: &str, digits: &str) {
    json_string::push(line, key.as_bytes());
    line.push_fixed(b":[");
    let bytes = digits.split(['[', ' ', ']']).filter_map(|byte| u8::from_str_radix(byte, 16).ok());
    for (n, byte) in bytes.enumerate() {
        line.push(if n == 0 { b"" } else { b"," });
        line.push_number(byte);
    }
    line.push_fixed(b"],");
}

/// With a comma after it.
#[inline]
fn push_member(line: &mut Line, key: &str, value: Value<'_>) {
    json_string::push(line, key.as_bytes());
    line.push_fixed(b":");
    match value {
        Value::I128(number) => json_string::push_with(line, |line| line.push_number(number)),
        Value::U128(number) => json_string::push_with(line, |line| line.push_number(number)),
        _ => push_value(line, value),
    }
    line.push_fixed(b",");
}
