//! A record as it waits in the backlog: the length of its target in 32 bits, the target, and then its
//! `LogRecord` as a field of `ScopeLogs`. The numbers are those of OTLP's `logs.proto` and `common.proto`.

use super::wire::Field;
use crate::entry::Entry;
use crate::format::json::distinct;
use crate::format::{Line, push_display, push_message, thread_name};
use crate::os::ids;
use crate::values::{Value, scalar};
use log::Record;
use std::sync::Arc;

const LOG_RECORD: Field = Field(2);

const TIME: Field = Field(1);
const SEVERITY: Field = Field(2);
const SEVERITY_TEXT: Field = Field(3);
const BODY: Field = Field(5);
const ATTRIBUTE: Field = Field(6);
const DROPPED_ATTRIBUTES: Field = Field(7);
const FLAGS: Field = Field(8);
const TRACE_ID: Field = Field(9);
const SPAN_ID: Field = Field(10);
const OBSERVED_TIME: Field = Field(11);

const KEY: Field = Field(1);
const VALUE: Field = Field(2);

const STRING: Field = Field(1);
const BOOL: Field = Field(2);
const INTEGER: Field = Field(3);
const DOUBLE: Field = Field(4);
const LIST: Field = Field(5);
const MAP: Field = Field(6);
const ITEM: Field = Field(1);

/// From error to trace.
const SEVERITIES: [u64; 5] = [17, 13, 9, 5, 1];
/// The SDKs' default.
const MOST_ATTRIBUTES: u64 = 128;
/// Decoders refuse a message that is nested 100 deep, and with it the whole request.
const DEEPEST_VALUE: usize = 16;

/// The trace and span that a record belongs to; see [`trace_context`](super::OtlpWriterBuilder::trace_context).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct OtlpTraceContext {
    /// All zeros for none.
    pub trace_id: [u8; 16],
    /// All zeros for none.
    pub span_id: [u8; 8],
    /// As in W3C's `traceparent`, where 1 means sampled.
    pub flags: u8,
}

pub(super) type TraceSource = Arc<dyn Fn() -> Option<OtlpTraceContext> + Send + Sync>;

/// Parts a waiting record into its target and its field.
pub(super) fn split(message: &[u8]) -> (&[u8], &[u8]) {
    let parts = message.split_first_chunk();
    parts
        .and_then(|(len, rest)| rest.split_at_checked(u32::from_le_bytes(*len) as usize))
        .unwrap_or_default()
}

pub(super) fn encode(line: &mut Line, entry: &Entry<'_>, trace: Option<OtlpTraceContext>) {
    let (record, time) = (entry.record, entry.now.time);
    line.push_fixed(&(record.target().len() as u32).to_le_bytes());
    line.push(record.target().as_bytes());
    LOG_RECORD.nested(line, |line| {
        let nanos =
            (time.second as u64).saturating_mul(1_000_000_000).saturating_add(time.nanos.into());
        TIME.fixed_64(line, nanos);
        OBSERVED_TIME.fixed_64(line, nanos);
        SEVERITY.varint(line, SEVERITIES[record.level() as usize - 1]);
        SEVERITY_TEXT.bytes(line, record.level().as_str().as_bytes());
        BODY.nested(line, |line| STRING.nested(line, |line| push_message(line, entry)));

        let (mut attributes, mut by_keys) =
            (Attributes { line, count: 0 }, OtlpTraceContext::default());
        attributes.add_own(record);
        let write =
            &mut |line: &mut _, key: &_, it: Value<'_>| push_pair(line, key, it, &mut by_keys);
        distinct::with_spans(entry, true, write, &mut |attribute| {
            (!attribute.is_empty() && attributes.has_room())
                .then(|| attributes.line.push(attribute));
        });
        attributes.finish(trace.filter(|it| it.trace_id != [0; 16]).unwrap_or(by_keys));
    });
}

struct Attributes<'a> {
    line: &'a mut Line,
    count: u64,
}

const FILE: &str = "code.file.path";
const LINE: &str = "code.line.number";
const MODULE: &str = "code.namespace";
const THREAD_ID: &str = "thread.id";
const THREAD_NAME: &str = "thread.name";

impl Attributes<'_> {
    /// Counts one more.
    fn has_room(&mut self) -> bool {
        self.count += 1;
        self.count <= MOST_ATTRIBUTES
    }

    #[inline]
    fn add(&mut self, key: [&str; 2], value: impl FnOnce(&mut Line)) {
        self.has_room().then(|| ATTRIBUTE.nested(self.line, |line| key_value(line, key, value)));
    }

    fn add_own(&mut self, record: &Record<'_>) {
        let module = record.module_path().filter(|&module| module != record.target());
        for (key, text) in [(FILE, record.file()), (MODULE, module)] {
            text.into_iter()
                .for_each(|it| self.add(["", key], |line| STRING.bytes(line, it.as_bytes())));
        }
        let numbers = [record.line().map(u64::from), Some(ids::current().thread)];
        for (key, number) in [LINE, THREAD_ID].into_iter().zip(numbers) {
            number.into_iter().for_each(|it| self.add(["", key], |line| INTEGER.varint(line, it)));
        }
        thread_name::with(|name| {
            name.into_iter()
                .for_each(|it| self.add(["", THREAD_NAME], |line| STRING.bytes(line, it)));
        });
    }

    fn finish(mut self, trace: OtlpTraceContext) {
        let span = u64::from_be_bytes(trace.span_id);
        if trace.trace_id != [0; 16] {
            TRACE_ID.bytes(self.line, &trace.trace_id);
            (span != 0).then(|| SPAN_ID.bytes(self.line, &trace.span_id));
            FLAGS.fixed_32(self.line, trace.flags.into());
        } else if span != 0 {
            // OTLP has no place for a span without its trace.
            let digits = |line: &mut Line| line.push_args(&format_args!("{span:016x}"));
            self.add(["", "span_id"], |line| STRING.nested(line, digits));
        }
        if let dropped @ 1.. = self.count.saturating_sub(MOST_ATTRIBUTES) {
            DROPPED_ATTRIBUTES.varint(self.line, dropped);
        }
    }
}

/// Adds a pair's attribute, unless it is a part of the `trace`.
fn push_pair(line: &mut Line, key: &str, value: Value<'_>, trace: &mut OtlpTraceContext) {
    // A key of the user's cannot pass for one of the writer's.
    let is_own =
        [FILE, LINE, MODULE, THREAD_ID, THREAD_NAME].contains(&key.trim_start_matches("kv."));
    let attribute = |line: &mut Line, write: &dyn Fn(&mut Line)| {
        ATTRIBUTE
            .nested(line, |line| key_value(line, [if is_own { "kv." } else { "" }, key], write));
    };
    let start = line.len();
    let is_taken = match (key, value) {
        (_, Value::Log(inner)) => {
            if scalar::visit(inner, |scalar| push_pair(line, key, scalar, trace)).is_err() {
                line.truncate(start);
                attribute(line, &|line| match serde_json::to_value(inner) {
                    Ok(json) => push_json(line, &json, DEEPEST_VALUE),
                    Err(_) => push_scalar(line, value),
                });
            }
            return;
        }
        ("trace_id", _) => from_hex(&value).map(|id| trace.trace_id = id),
        ("span_id", _) => from_hex(&value).map(|id| trace.span_id = id),
        ("trace_flags", _) => from_hex(&value).map(|[flags]| trace.flags = flags),
        _ => None,
    };
    is_taken.unwrap_or_else(|| attribute(line, &|line| push_scalar(line, value)));
}

/// The bytes of a text that is just so many pairs of hexadecimal digits.
fn from_hex<const N: usize>(value: &Value<'_>) -> Option<[u8; N]> {
    Line::with_inner(|text| {
        value.is_text().then(|| push_display(text, *value))?;
        let (mut bytes, digit) = ([0; N], |byte: u8| char::from(byte).to_digit(16));
        (text.len() == 2 * N).then_some(())?;
        for (byte, pair) in bytes.iter_mut().zip(text.bytes().chunks(2)) {
            *byte = (digit(pair[0])? << 4 | digit(pair[1])?) as u8;
        }
        Some(bytes)
    })
}

/// The inside of a `KeyValue`, whose key is in two parts.
#[inline]
pub(super) fn key_value(line: &mut Line, key: [&str; 2], value: impl FnOnce(&mut Line)) {
    KEY.nested(line, |line| key.iter().for_each(|part| line.push(part.as_bytes())));
    VALUE.nested(line, value);
}

/// The inside of an `AnyValue`. An integer past 64 signed bits becomes text.
pub(super) fn push_scalar(line: &mut Line, value: Value<'_>) {
    fn push_integer(line: &mut Line, number: impl TryInto<i64> + itoa::Integer) {
        match number.try_into() {
            Ok(number) => INTEGER.varint(line, number as u64),
            Err(_) => STRING.nested(line, |line| line.push_number(number)),
        }
    }
    match value {
        Value::Null => {}
        Value::Bool(value) => BOOL.varint(line, value.into()),
        Value::U64(number) => push_integer(line, number),
        Value::I64(number) => push_integer(line, number),
        Value::U128(number) => push_integer(line, number),
        Value::I128(number) => push_integer(line, number),
        Value::F32(number) => DOUBLE.fixed_64(line, f64::from(number).to_bits()),
        Value::F64(number) => DOUBLE.fixed_64(line, number.to_bits()),
        _ => STRING.nested(line, |line| push_display(line, value)),
    }
}

/// What lies deeper than `depth` becomes JSON text.
fn push_json(line: &mut Line, json: &serde_json::Value, depth: usize) {
    use serde_json::Value as Json;
    match json {
        Json::Array(items) if depth > 0 => LIST.nested(line, |line| {
            items.iter().for_each(|it| ITEM.nested(line, |line| push_json(line, it, depth - 1)));
        }),
        Json::Object(members) if depth > 0 => MAP.nested(line, |line| {
            for (key, value) in members {
                let value = |line: &mut Line| push_json(line, value, depth - 1);
                ITEM.nested(line, |line| key_value(line, ["", key], value));
            }
        }),
        Json::Null => {}
        Json::Bool(value) => push_scalar(line, Value::Bool(*value)),
        Json::String(text) => push_scalar(line, Value::Str(text)),
        _ => {
            let float = || json.as_f64().filter(|_| json.is_f64()).map(Value::F64);
            let number = json.as_i64().map(Value::I64).or_else(float);
            push_scalar(line, number.unwrap_or(Value::Unformatted(&format_args!("{json}"))));
        }
    }
}
