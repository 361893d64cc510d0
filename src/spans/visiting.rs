//! Taking tracing's values, each of which it lends only while it is visited.

use crate::values::{Fields, Value};
use std::error::Error;
use std::fmt::{self, Write};
use tracing_core::field::{Field, Visit};

pub(crate) use tracing_core::{Event as LiveEvent, Metadata};

pub(crate) const CAN_EXIST: bool = true;
/// An error's chain of sources may be a circle.
const MOST_SOURCES: usize = 32;

#[inline]
pub(crate) fn name_of(field: &Field) -> &'static str {
    let name = field.name();
    name.strip_prefix("r#").unwrap_or(name)
}

/// Has `record` visit values, and copies them into `fields`.
#[inline]
pub(crate) fn copy_into(fields: &mut Fields, record: impl FnOnce(&mut dyn Visit)) {
    record(&mut Visitor(fields));
}

/// Hands `take` those of an event's values whose keys are `wanted`.
#[inline]
pub(super) fn visit(
    event: &LiveEvent<'_>,
    wanted: impl Fn(&str) -> bool,
    take: impl FnMut(&str, Value<'_>),
) {
    event.record(&mut Visitor((wanted, take)));
}

trait Taker {
    fn take(&mut self, key: &'static str, value: Value<'_>);

    /// For the rarer kinds, which `write` makes into text.
    fn take_written(&mut self, key: &'static str, write: &dyn Fn(&mut Fields));
}

impl Taker for &mut Fields {
    #[inline(always)]
    fn take(&mut self, key: &'static str, value: Value<'_>) {
        self.push(key.into(), value);
    }

    fn take_written(&mut self, _: &'static str, write: &dyn Fn(&mut Fields)) {
        write(self);
    }
}

impl<W: Fn(&str) -> bool, T: FnMut(&str, Value<'_>)> Taker for (W, T) {
    #[inline(always)]
    fn take(&mut self, key: &'static str, value: Value<'_>) {
        if self.0(key) {
            self.1(key, value);
        }
    }

    #[cold]
    fn take_written(&mut self, key: &'static str, write: &dyn Fn(&mut Fields)) {
        if self.0(key) {
            Fields::with_spare(write, |copy| copy.iter().for_each(|it| self.1(it.0, it.1)));
        }
    }
}

struct Visitor<T>(T);

macro_rules! record {
    ($($method:ident($type:ty) => $kind:ident;)*) => {$(
        fn $method(&mut self, field: &Field, value: $type) {
            self.0.take(name_of(field), Value::$kind(value));
        }
    )*};
}

impl<T: Taker> Visit for Visitor<T> {
    record! {
        record_bool(bool) => Bool;
        record_i64(i64) => I64;
        record_u64(u64) => U64;
        record_i128(i128) => I128;
        record_u128(u128) => U128;
        record_f64(f64) => F64;
        record_str(&str) => Str;
    }

    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        self.0.take(name_of(field), Value::Unformatted(&format_args!("{value:?}")));
    }

    fn record_bytes(&mut self, field: &Field, bytes: &[u8]) {
        self.0.take_written(name_of(field), &|fields| {
            let text = fields.push_text(name_of(field).into(), Value::Bytes(""));
            write_list(text, " ", bytes.iter(), |text, byte| write!(text, "{byte:02x}"));
        });
    }

    fn record_error(&mut self, field: &Field, error: &(dyn Error + 'static)) {
        let key = name_of(field);
        self.0.take_written(key, &|fields| {
            let _ = write!(fields.push_text(key.into(), Value::Error("")), "{error}");
            if error.source().is_some() {
                let sources = std::iter::successors(error.source(), |&source| source.source());
                let text = fields.push_text(format!("{key}.sources").into(), Value::Sources(""));
                write_list(text, ", ", sources.take(MOST_SOURCES), |text, it| write!(text, "{it}"));
            }
        });
    }
}

fn write_list<T>(
    text: &mut String,
    between: &str,
    items: impl Iterator<Item = T>,
    write: impl Fn(&mut String, T) -> fmt::Result,
) {
    text.push('[');
    for (n, item) in items.enumerate() {
        text.push_str(if n == 0 { "" } else { between });
        let _ = write(text, item);
    }
    text.push(']');
}
