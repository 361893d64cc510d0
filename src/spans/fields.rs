//! The values of a span or an event. tracing lends each only while it is visited, so they are copied.

use log::kv;
use std::borrow::Cow;
use std::error::Error;
use std::fmt::{self, Write};
use tracing_core::field::{Field, Visit};

/// A span that has more values than this keeps only the latest for each key.
const MOST_VALUES: usize = 64;
/// An error's chain of sources may be a circle.
const MOST_SOURCES: usize = 32;

/// A value, whose text is a `T`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Value<T> {
    Bool(bool),
    I64(i64),
    U64(u64),
    I128(i128),
    U128(u128),
    F64(f64),
    Str(T),
    /// The text came from `Debug` or `Display`, and is not to be quoted again.
    Formatted(T),
    /// As `[61 01]`.
    Bytes(T),
    Error(T),
    /// The sources of the error before it, as `[first, second]`, under a key that ends in `.sources`.
    Sources(T),
}

impl<T> Value<T> {
    #[inline(always)]
    fn map<U>(self, change: impl FnOnce(T) -> U) -> Value<U> {
        match self {
            Self::Bool(value) => Value::Bool(value),
            Self::I64(value) => Value::I64(value),
            Self::U64(value) => Value::U64(value),
            Self::I128(value) => Value::I128(value),
            Self::U128(value) => Value::U128(value),
            Self::F64(value) => Value::F64(value),
            Self::Str(text) => Value::Str(change(text)),
            Self::Formatted(text) => Value::Formatted(change(text)),
            Self::Bytes(text) => Value::Bytes(change(text)),
            Self::Error(text) => Value::Error(change(text)),
            Self::Sources(text) => Value::Sources(change(text)),
        }
    }
}

impl<'a> Value<&'a str> {
    #[inline(always)]
    pub(crate) fn text(self) -> Option<&'a str> {
        let mut found = None;
        self.map(|text| found = Some(text));
        found
    }
}

pub(super) struct Item {
    key: Cow<'static, str>,
    kind: Value<()>,
    text: String,
    /// It is an enclosing span's.
    is_inherited: bool,
}

impl Item {
    /// Whether it is what an event says, and no key-value.
    #[inline]
    pub(super) fn is_message(&self) -> bool {
        self.key == "message" && !self.is_inherited && self.pair().1.text().is_some()
    }

    #[inline(always)]
    pub(super) fn pair(&self) -> (&str, Value<&str>) {
        (&self.key, self.kind.map(|()| &*self.text))
    }

    pub(super) fn to_kv(&self) -> kv::Value<'_> {
        match &self.kind {
            Value::Bool(value) => (*value).into(),
            Value::I64(value) => (*value).into(),
            Value::U64(value) => (*value).into(),
            Value::I128(value) => value.into(),
            Value::U128(value) => value.into(),
            Value::F64(value) => (*value).into(),
            Value::Str(()) => self.text.as_str().into(),
            _ => kv::Value::from_display(&self.text),
        }
    }
}

/// Values in the order in which they were recorded. A key may come again.
#[derive(Default)]
pub(crate) struct Fields {
    /// Those from `len` on are kept for their buffers.
    items: Vec<Item>,
    len: usize,
}

impl Fields {
    pub(super) const NONE: Self = Self { items: Vec::new(), len: 0 };

    /// Keeps its buffers.
    #[inline]
    pub(crate) fn forget(&mut self) {
        self.len = 0;
    }

    #[inline]
    pub(crate) fn exceeds(&self, room: usize) -> bool {
        self.used().iter().any(|item| item.text.capacity() > room)
    }

    /// Keeps its buffers, but for those that have grown past `room`.
    #[inline]
    pub(crate) fn clear(&mut self, room: usize) {
        let used = &mut self.items[..std::mem::take(&mut self.len)];
        used.iter_mut()
            .filter(|item| item.text.capacity() > room)
            .for_each(|item| item.text = String::new());
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub(super) fn used(&self) -> &[Item] {
        &self.items[..self.len]
    }

    #[inline]
    pub(crate) fn iter(&self) -> impl Iterator<Item = (&str, Value<&str>)> {
        self.used().iter().map(Item::pair)
    }

    /// The latest value of `key`.
    pub(crate) fn get(&self, key: &str) -> Option<Value<&str>> {
        self.used().iter().rfind(|item| item.key == key).map(|item| item.pair().1)
    }

    /// Each key once, where it first stood, with its latest value.
    pub(crate) fn distinct(&self) -> impl Iterator<Item = (&str, Value<&str>)> {
        self.distinct_items().map(Item::pair)
    }

    #[inline]
    pub(super) fn distinct_items(&self) -> impl Iterator<Item = &Item> {
        let used = self.used();
        used.iter().enumerate().filter_map(move |(at, item)| {
            let is_same =
                |other: &Item| other.key == item.key && other.is_inherited == item.is_inherited;
            if used[..at].iter().any(is_same) {
                return None;
            }
            let latest = at + used[at..].iter().rposition(is_same)?;
            // Sources follow their error, and go when it is replaced.
            let is_replaced = |error: &Item| used[latest..].iter().any(|it| it.key == error.key);
            let is_stale = used[latest].kind == Value::Sources(())
                && used[..latest].last().is_some_and(is_replaced);
            (!is_stale).then(|| &used[latest])
        })
    }

    pub(crate) fn push(&mut self, key: &'static str, value: Value<&str>) {
        self.add(key.into(), value.map(drop)).push_str(value.text().unwrap_or_default());
    }

    fn copy(&mut self, item: &Item) {
        self.add(item.key.clone(), item.kind).push_str(&item.text);
    }

    /// Adds what was recorded later. However often that happens, the size stays bounded.
    pub(crate) fn append(&mut self, later: &Self) {
        later.used().iter().for_each(|item| self.copy(item));
        if self.len > MOST_VALUES {
            std::mem::take(self).distinct_items().for_each(|item| self.copy(item));
        }
    }

    /// Puts an enclosing span's values in front, but for the keys that are already here.
    pub(crate) fn inherit(&mut self, outer: &Self) {
        let own = self.len;
        for item in outer.distinct_items() {
            if !self.used().iter().any(|known| known.key == item.key && !known.is_message()) {
                self.copy(item);
                self.items[self.len - 1].is_inherited = true;
            }
        }
        self.items[..self.len].rotate_left(own);
    }

    /// Adds a value, and returns its empty text.
    #[inline(always)]
    fn add(&mut self, key: Cow<'static, str>, kind: Value<()>) -> &mut String {
        if self.len == self.items.len() {
            self.grow();
        }
        let item = &mut self.items[self.len];
        (item.key, item.kind, item.is_inherited, self.len) = (key, kind, false, self.len + 1);
        item.text.clear();
        &mut item.text
    }

    #[cold]
    fn grow(&mut self) {
        self.items.reserve_exact(self.items.len() / 2 + 1);
        self.items.push(Item {
            key: "".into(),
            kind: Value::Bool(false),
            text: String::new(),
            is_inherited: false,
        });
    }
}

/// Takes tracing's values into [`Fields`]. An impl that fails leaves what it wrote until then.
pub(crate) struct Visitor<'a>(pub(crate) &'a mut Fields);

#[inline]
pub(crate) fn name_of(field: &Field) -> &'static str {
    let name = field.name();
    name.strip_prefix("r#").unwrap_or(name)
}

impl Visitor<'_> {
    #[inline(always)]
    fn add(&mut self, field: &Field, kind: Value<()>) -> &mut String {
        self.0.add(name_of(field).into(), kind)
    }
}

impl Visit for Visitor<'_> {
    fn record_bool(&mut self, field: &Field, value: bool) {
        self.add(field, Value::Bool(value));
    }

    fn record_i64(&mut self, field: &Field, value: i64) {
        self.add(field, Value::I64(value));
    }

    fn record_u64(&mut self, field: &Field, value: u64) {
        self.add(field, Value::U64(value));
    }

    fn record_i128(&mut self, field: &Field, value: i128) {
        self.add(field, Value::I128(value));
    }

    fn record_u128(&mut self, field: &Field, value: u128) {
        self.add(field, Value::U128(value));
    }

    fn record_f64(&mut self, field: &Field, value: f64) {
        self.add(field, Value::F64(value));
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        self.add(field, Value::Str(())).push_str(value);
    }

    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        let _ = write!(self.add(field, Value::Formatted(())), "{value:?}");
    }

    fn record_bytes(&mut self, field: &Field, bytes: &[u8]) {
        let text = self.add(field, Value::Bytes(()));
        write_list(text, " ", bytes.iter(), |text, byte| write!(text, "{byte:02x}"));
    }

    fn record_error(&mut self, field: &Field, error: &(dyn Error + 'static)) {
        let _ = write!(self.add(field, Value::Error(())), "{error}");
        if error.source().is_some() {
            let sources = std::iter::successors(error.source(), |&source| source.source());
            let text = self.0.add(format!("{}.sources", name_of(field)).into(), Value::Sources(()));
            write_list(text, ", ", sources.take(MOST_SOURCES), |text, it| write!(text, "{it}"));
        }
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
