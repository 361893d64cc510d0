//! An entry's message and key-values as text: `n=1, who="bob"`.

use super::{Line, json_string};
use crate::entry::Entry;
use crate::hint::cold_path;
use crate::spans::Event;
use crate::values::Value;

#[inline(always)]
pub(crate) fn push_message(line: &mut Line, entry: &Entry<'_>) {
    #[inline(never)]
    fn push_live(line: &mut Line, event: Event<'_>) {
        let push = |_: &str, it: Value<'_>| _ = it.is_text().then(|| push_display(line, it));
        event.for_each(|key| key == "message", push);
    }
    match (entry.message, entry.event()) {
        (None, None) => return line.push_args(entry.record.args()),
        (Some(text), _) => line.push_str(text),
        (_, Some(live @ Event::Live(_))) => push_live(line, live),
        _ => line.push_args(entry.record.args()),
    }
    cold_path();
}

/// Writes the pairs between `open` and `close`; nothing at all if there are none.
#[inline]
pub(super) fn push_pairs(line: &mut Line, entry: &Entry<'_>, open: &str, close: &str) {
    let mut is_first = true;
    entry.for_each_pair(|key, value| {
        line.push(if std::mem::take(&mut is_first) { open } else { ", " }.as_bytes());
        push_pair(line, key, value);
    });
    (!is_first).then(|| line.push(close.as_bytes()));
}

#[inline(always)]
pub(super) fn push_pair(line: &mut Line, key: &str, value: Value<'_>) {
    line.push(key.as_bytes());
    line.push_fixed(b"=");
    push_debug(line, value);
}

/// Adds the pairs in braces and then the message, in one visit of an event's values.
#[inline(never)]
pub(super) fn push_live_pairs_and_message(line: &mut Line, event: Event<'_>, entry: &Entry<'_>) {
    let constants = entry.constants();
    let mut is_first = constants.is_none();
    constants.into_iter().for_each(|it| line.push_str(&it.braced[..it.braced.len() - "} ".len()]));
    Line::with_inner(|message| {
        event.for_each(
            |_| true,
            #[inline(always)]
            |key, value| {
                if value.is_text() && key == "message" {
                    return push_display(message, value);
                }
                let is_first = std::mem::take(&mut is_first);
                line.push_block(if is_first { b"{ " } else { b", " }, 2 - usize::from(is_first));
                push_pair(line, key, value);
            },
        );
        (!is_first).then(|| line.push_fixed(b"} "));
        line.push(message.bytes());
    });
}

/// Adds the value as `Debug` shows it.
#[inline(always)]
pub(super) fn push_debug(line: &mut Line, value: Value<'_>) {
    match value {
        Value::F32(number) => line.push_args(&format_args!("{number:?}")),
        Value::F64(number) => line.push_args(&format_args!("{number:?}")),
        Value::Str(text) => push_quoted(line, text),
        Value::Log(value) => line.push_args(&format_args!("{value:?}")),
        _ => push_display(line, value),
    }
}

#[inline(always)]
pub(crate) fn push_display(line: &mut Line, value: Value<'_>) {
    match (value, value.text()) {
        (_, Some(text)) => line.push_str(text),
        (Value::I64(number), _) => line.push_number(number),
        (Value::U64(number), _) => line.push_number(number),
        (Value::Unformatted(text), _) => line.push_args(text),
        (Value::Log(value), _) => line.push_args(&format_args!("{value}")),
        _ => line.push_args(&format_args!("{value}")),
    }
}

#[inline(never)]
fn push_quoted(line: &mut Line, text: &str) {
    if json_string::is_plain(text.as_bytes()) {
        line.push_fixed(b"\"");
        line.push(text.as_bytes());
        line.push_fixed(b"\"");
    } else {
        line.push_args(&format_args!("{text:?}"));
    }
}
