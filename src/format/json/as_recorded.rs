//! An entry's values as tracing-subscriber's two layouts have them: in their order and with their kinds,
//! and the message among them.

use crate::entry::Entry;
use crate::format::Line;
use crate::spans::{Event, EventCopy};
use crate::values::{Value, scalar};

type Visit<'a> = &'a mut dyn FnMut(&str, Value<'_>);

#[inline(always)]
pub(in crate::format) fn for_each(entry: &Entry<'_>, mut visit: impl FnMut(&str, Value<'_>)) {
    match entry.event() {
        Some(Event::Edited(original)) => of_record(entry, Some(original), &mut visit),
        Some(event) if entry.constants().is_none() => event.for_each(|_| true, visit),
        Some(event) => with_constants(entry, event, &mut visit),
        None => of_record(entry, None, &mut visit),
    }
}

/// They stand before all values but a message that comes first.
#[inline(never)]
fn with_constants(entry: &Entry<'_>, event: Event<'_>, visit: Visit<'_>) {
    let mut constants = Some(entry.shown_constants());
    event.for_each(
        |_| true,
        |key, value| {
            let due = constants.take_if(|_| key != "message" || !value.is_text());
            due.into_iter().flatten().for_each(|(key, value)| visit(key, value));
            visit(key, value);
        },
    );
    constants.into_iter().flatten().for_each(|(key, value)| visit(key, value));
}

/// For a `log` record, or for what the user's code has made of the `original` event.
#[inline(never)]
fn of_record(entry: &Entry<'_>, original: Option<&EventCopy>, visit: Visit<'_>) {
    let (items, args) = (original.map_or(&[][..], |it| it.fields.items()), entry.record.args());
    let place = items.iter().position(|item| item.is_message());
    // The key that it followed, if it did not come first.
    let follows = place.and_then(|place| items[..place].last()).map(|item| item.key());
    let mut message = Some(Value::Unformatted(args));
    if original.is_some() && place.is_none() {
        // An event may have none, unless it has been given one.
        message = None;
        Line::with_inner(|text| {
            text.push_args(args);
            (text.len() > 0).then(|| {
                visit("message", Value::Formatted(&String::from_utf8_lossy(text.bytes())))
            });
        });
    }
    message.take_if(|_| follows.is_none()).into_iter().for_each(|it| visit("message", it));
    entry.for_each_pair(|key, value| {
        match (value, original.and_then(|original| original.fields.get(key))) {
            (Value::Log(_), Some(kind @ (Value::Error(_) | Value::Sources(_)))) => {
                let is_error = matches!(kind, Value::Error(_));
                Line::with_inner(|text| {
                    text.push_args(&format_args!("{value}"));
                    let text = &*String::from_utf8_lossy(text.bytes());
                    visit(key, if is_error { Value::Error(text) } else { Value::Sources(text) });
                });
            }
            (Value::Log(inner), _) => {
                let as_text = |visit: Visit<'_>| {
                    visit(key, Value::Unformatted(&format_args!("{inner}")));
                };
                let visited = scalar::visit(inner, |scalar| match scalar {
                    Value::F32(number) => visit(key, Value::F64(number.into())),
                    Value::Null | Value::Unformatted(_) => as_text(visit),
                    scalar => visit(key, scalar),
                });
                visited.unwrap_or_else(|_| as_text(visit));
            }
            _ => visit(key, value),
        }
        message.take_if(|_| follows == Some(key)).into_iter().for_each(|it| visit("message", it));
    });
    message.into_iter().for_each(|it| visit("message", it));
}
