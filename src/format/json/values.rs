//! Values, and spans with theirs, as JSON.

use crate::format::scope::{self, Style, trimmed};
use crate::format::text::push_display;
use crate::format::{Line, json_string};
use crate::spans::Span;
use crate::values::{Fields, Item, Value, scalar};
use log::kv;

#[inline(always)]
pub(super) fn push_value(line: &mut Line, value: Value<'_>) {
    match value {
        Value::Log(value) => push_logged(line, value),
        _ => push_scalar(line, value),
    }
}

#[inline(never)]
fn push_logged(line: &mut Line, value: &kv::Value<'_>) {
    let start = line.len();
    if scalar::visit(value, |scalar| push_scalar(line, scalar)).is_err() {
        line.truncate(start);
        push_compound(line, value);
    }
}

#[inline(always)]
fn push_scalar(line: &mut Line, value: Value<'_>) {
    match (value, value.text()) {
        (_, Some(text)) => json_string::push(line, text.as_bytes()),
        (Value::Null, _) => line.push_fixed(b"null"),
        // Neither a float nor a line can fail.
        (Value::F32(number), _) => _ = serde_json::to_writer(line, &number),
        (Value::F64(number), _) => _ = serde_json::to_writer(line, &number),
        // serde_json would panic on a `Display` impl that fails.
        (Value::Unformatted(text), _) => json_string::push_with(line, |line| line.push_args(text)),
        _ => push_display(line, value),
    }
}

/// Adds a list or a map; as text if it has no JSON form.
fn push_compound(line: &mut Line, value: &kv::Value<'_>) {
    let start = line.len();
    if serde_json::to_writer(&mut *line, value).is_err() {
        line.truncate(start);
        json_string::push_with(line, |line| line.push_args(&format_args!("{value}")));
    } else if line.bytes()[start..].iter().any(|&byte| byte < b' ') {
        // A `RawValue` keeps its layout. Within strings these bytes are escaped, so they are blanks.
        line.rewrite_from(start, &|line, json| {
            json.split(|&byte| byte < b' ').for_each(|part| line.push(part));
        });
    }
}

/// Adds `[{"name":"request","fields":{"id":7}},{"name":"db"}]`, if there are spans.
#[inline]
pub(super) fn push_spans(line: &mut Line, span: Option<Span>) {
    fn write(line: &mut Line, name: &str, fields: &Fields) {
        line.push_fixed(b"{\"name\":");
        json_string::push(line, name.as_bytes());
        for (n, (key, value)) in fields.distinct().map(Item::pair).enumerate() {
            line.push(if n == 0 { b",\"fields\":{" } else { b"," });
            json_string::push(line, key.as_bytes());
            line.push_fixed(b":");
            push_scalar(line, value);
        }
        line.push(if fields.is_empty() { b"}," } else { b"}}," });
    }
    let Some(span) = span else { return };
    scope::with(span, Style::Json, write, |scope| {
        line.push_fixed(b"[");
        line.push(trimmed(scope.all));
        line.push_fixed(b"]");
    });
}
