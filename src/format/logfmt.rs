//! `key=value` pairs, separated by spaces.

use super::scope::{self, trimmed};
use super::text::push_debug;
use super::timestamp::{self, Style};
use super::{Body, FormatOptions, Line, Nature};
use super::{function, json_string, push_message, thread_name};
use crate::entry::Entry;
use crate::spans::Span;
use crate::values::{Fields, Item, Value, scalar};

const OWN_KEYS: [&str; 7] = ["time", "level", "thread", "target", "file", "line", "msg"];

function::format_functions! {
    /// A line of logfmt:
    ///
    /// ```text
    /// time=2026-03-14T09:26:53.589793+01:00 level=info thread=main target=app::db file=src/db.rs line=42 msg="connected" n=1
    /// ```
    ///
    /// Text is quoted, with JSON's escapes, unless it is one plain word that could not be taken for a
    /// number, a boolean or `null`. Keys cannot be quoted, so what may not stand in one becomes `_`, and
    /// one that the line uses itself gets `kv.` in front.
    logfmt_format: encode => Some(Body::code(Nature::Pure, encode));
}

fn encode(line: &mut Line, entry: &Entry<'_>, options: FormatOptions) {
    let record = entry.record;
    line.push_fixed(b"time=");
    timestamp::write(line, Style::Rfc3339, entry.now.time, options.zone);
    line.push_fixed(b" level=");
    line.push(["error", "warn", "info", "debug", "trace"][record.level() as usize - 1].as_bytes());
    let mut pair = |key: &[u8], text: Option<&[u8]>| {
        if let Some(text) = text {
            line.push(key);
            push_text(line, text);
        }
    };
    thread_name::with(|name| pair(b" thread=", name));
    pair(b" target=", Some(record.target().as_bytes()));
    pair(b" file=", record.file().map(str::as_bytes));
    if let Some(number) = record.line() {
        line.push_fixed(b" line=");
        line.push_number(number);
    }
    line.push_fixed(b" msg=");
    json_string::push_with(line, |line| push_message(line, entry));
    let has_spans = entry.span().inspect(|&span| push_spans(line, span)).is_some();
    entry.for_each_pair(|key, value| {
        let is_taken =
            OWN_KEYS.contains(&key) || (has_spans && (key == "spans" || key.starts_with("span.")));
        line.push(if is_taken { b" kv." } else { b" " });
        push_key_part(line, key);
        line.push_fixed(b"=");
        push_value(line, value);
    });
}

/// Adds ` spans=request:db span.request.id=7`.
fn push_spans(line: &mut Line, span: Span) {
    fn write_name(line: &mut Line, name: &str, _: &Fields) {
        line.push(name.as_bytes());
        line.push_fixed(b":");
    }
    fn write_fields(line: &mut Line, name: &str, fields: &Fields) {
        for (key, value) in fields.distinct().map(Item::pair) {
            line.push_fixed(b" span");
            for part in [name, key] {
                line.push_fixed(b".");
                push_key_part(line, part);
            }
            line.push_fixed(b"=");
            push_value(line, value.text().map_or(value, Value::Str));
        }
    }
    scope::with(span, scope::Style::LogfmtNames, write_name, |scope| {
        line.push_fixed(b" spans=");
        push_text(line, trimmed(scope.all));
    });
    scope::with(span, scope::Style::LogfmtFields, write_fields, |scope| line.push(scope.all));
}

fn push_key_part(line: &mut Line, key: &str) {
    if key.is_empty() {
        line.push_fixed(b"_");
    }
    const MARKS: [char; 4] = ['=', '"', '\\', char::REPLACEMENT_CHARACTER];
    let is_forbidden = |c: char| c.is_whitespace() || c.is_control() || MARKS.contains(&c);
    for (n, part) in key.split(is_forbidden).enumerate() {
        line.push(if n == 0 { b"" } else { b"_" });
        line.push(part.as_bytes());
    }
}

fn push_text(line: &mut Line, text: &[u8]) {
    let is_word = matches!(text, [b'a'..=b'z' | b'A'..=b'Z' | b'/' | b'_', ..])
        && text.iter().all(|byte| byte.is_ascii_graphic() && !matches!(byte, b'=' | b'"' | b'\\'));
    const OTHER_TYPES: [&str; 6] = ["true", "false", "null", "nan", "inf", "infinity"];
    let is_other_type = || OTHER_TYPES.iter().any(|it| text.eq_ignore_ascii_case(it.as_bytes()));
    if is_word && !is_other_type() { line.push(text) } else { json_string::push(line, text) }
}

fn push_value(line: &mut Line, value: Value<'_>) {
    let start = line.len();
    match value {
        Value::Null => line.push_fixed(b"null"),
        Value::Str(text) => push_text(line, text.as_bytes()),
        Value::Log(inner) => scalar::visit(inner, |it| push_value(line, it)).unwrap_or_else(|_| {
            line.truncate(start);
            push_value(line, Value::Unformatted(&format_args!("{inner}")));
        }),
        _ if value.is_text() => json_string::push_with(line, |line| push_debug(line, value)),
        _ => push_debug(line, value),
    }
}
