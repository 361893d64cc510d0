//! Values that are kept: those of a span, of an event, and the constant ones.

use super::Value;
use log::kv;
use std::borrow::Cow;
use std::cell::Cell;
use std::fmt::Write;

/// A thread gives back a buffer that a huge record grew past this.
pub(crate) const KEPT_ROOM: usize = 64 << 10;
/// A span that has more values than this keeps only the latest for each key.
const MOST_VALUES: usize = 64;

/// A [`Value`] without its text.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Bool(bool),
    I64(i64),
    U64(u64),
    I128(i128),
    U128(u128),
    F64(f64),
    Str,
    Formatted,
    Bytes,
    Error,
    Sources,
}

pub(crate) struct Item {
    key: Cow<'static, str>,
    kind: Kind,
    text: String,
    /// It is an enclosing span's.
    is_inherited: bool,
}

impl Item {
    #[inline]
    pub(crate) fn key(&self) -> &str {
        &self.key
    }

    /// Whether it is what an event says, and no key-value.
    #[inline]
    pub(crate) fn is_message(&self) -> bool {
        self.key == "message" && !self.is_inherited && self.pair().1.is_text()
    }

    #[inline(always)]
    pub(crate) fn pair(&self) -> (&str, Value<'_>) {
        let value = match self.kind {
            Kind::Bool(value) => Value::Bool(value),
            Kind::I64(number) => Value::I64(number),
            Kind::U64(number) => Value::U64(number),
            Kind::I128(number) => Value::I128(number),
            Kind::U128(number) => Value::U128(number),
            Kind::F64(number) => Value::F64(number),
            Kind::Str => Value::Str(&self.text),
            Kind::Formatted => Value::Formatted(&self.text),
            Kind::Bytes => Value::Bytes(&self.text),
            Kind::Error => Value::Error(&self.text),
            Kind::Sources => Value::Sources(&self.text),
        };
        (&self.key, value)
    }

    pub(crate) fn to_kv(&self) -> (kv::Key<'_>, kv::Value<'_>) {
        let value = match &self.kind {
            Kind::Bool(value) => (*value).into(),
            Kind::I64(number) => (*number).into(),
            Kind::U64(number) => (*number).into(),
            Kind::I128(number) => number.into(),
            Kind::U128(number) => number.into(),
            Kind::F64(number) => (*number).into(),
            Kind::Str => self.text.as_str().into(),
            _ => kv::Value::from_display(&self.text),
        };
        (kv::Key::from_str(&self.key), value)
    }
}

/// One bit, which equal keys share. It spares most comparisons of keys.
#[inline(always)]
fn mark_of(key: &str) -> u64 {
    let [first, last] = [key.bytes().next(), key.bytes().last()].map(|it| it.unwrap_or(0));
    1 << ((key.len() * 11 + usize::from(first) * 5 + usize::from(last)) % 64)
}

/// Values in the order in which they were recorded. A key may come again.
#[derive(Default)]
pub(crate) struct Fields {
    /// Those from `len` on are kept for their buffers.
    items: Vec<Item>,
    len: usize,
    /// The [marks](mark_of) of its keys, and whether two of them have the same.
    marks: u64,
    pub(crate) may_repeat: bool,
}

impl Fields {
    pub(crate) const NONE: Self = Self { items: Vec::new(), len: 0, marks: 0, may_repeat: false };

    /// Has `fill` fill fields whose buffers nothing else is using, and then runs `work`.
    #[inline]
    pub(crate) fn with_spare(fill: impl FnOnce(&mut Self), work: impl FnOnce(&Self)) {
        thread_local!(static SPARE: Cell<Fields> = const { Cell::new(Fields::NONE) });
        let mut fields = SPARE.try_with(Cell::take).unwrap_or_default();
        fill(&mut fields);
        work(&fields);
        fields.clear(KEPT_ROOM);
        let _ = SPARE.try_with(|spare| spare.set(fields));
    }

    /// Keeps its buffers.
    #[inline]
    pub(crate) fn forget(&mut self) {
        (self.len, self.marks, self.may_repeat) = (0, 0, false);
    }

    #[inline]
    pub(crate) fn exceeds(&self, room: usize) -> bool {
        self.items().iter().any(|item| item.text.capacity() > room)
    }

    /// Keeps its buffers, but for those that have grown past `room`.
    #[inline]
    pub(crate) fn clear(&mut self, room: usize) {
        let large = self.items[..self.len].iter_mut().filter(|item| item.text.capacity() > room);
        large.for_each(|item| item.text = String::new());
        self.forget();
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub(crate) fn items(&self) -> &[Item] {
        &self.items[..self.len]
    }

    #[inline]
    pub(crate) fn iter(&self) -> impl Iterator<Item = (&str, Value<'_>)> {
        self.items().iter().map(Item::pair)
    }

    /// The latest value of `key`.
    #[inline]
    pub(crate) fn get(&self, key: &str) -> Option<Value<'_>> {
        (self.marks & mark_of(key) != 0).then_some(())?;
        self.items().iter().rfind(|item| item.key == key).map(|item| item.pair().1)
    }

    /// Each key once, where it first stood, with its latest value.
    #[inline]
    pub(crate) fn distinct(&self) -> impl Iterator<Item = &Item> {
        let all = self.items().iter().enumerate();
        all.filter_map(|(at, item)| if self.may_repeat { self.latest_for(at) } else { Some(item) })
    }

    /// `None` unless the item at `at` is its key's first.
    fn latest_for(&self, at: usize) -> Option<&Item> {
        let (all, item) = (self.items(), &self.items[at]);
        let is_same =
            |other: &Item| other.key == item.key && other.is_inherited == item.is_inherited;
        if all[..at].iter().any(is_same) {
            return None;
        }
        let latest = at + all[at..].iter().rposition(is_same)?;
        // Sources follow their error, and go when it is replaced.
        let is_replaced = |error: &Item| all[latest..].iter().any(|it| it.key == error.key);
        let is_stale =
            all[latest].kind == Kind::Sources && all[..latest].last().is_some_and(is_replaced);
        (!is_stale).then(|| &all[latest])
    }

    /// A `Display` impl that fails leaves what it wrote until then.
    #[inline(always)]
    pub(crate) fn push(&mut self, key: Cow<'static, str>, value: Value<'_>) {
        let kind = match value {
            Value::Bool(value) => Kind::Bool(value),
            Value::I64(number) => Kind::I64(number),
            Value::U64(number) => Kind::U64(number),
            Value::I128(number) => Kind::I128(number),
            Value::U128(number) => Kind::U128(number),
            Value::F64(number) => Kind::F64(number),
            Value::Str(_) => Kind::Str,
            Value::Bytes(_) => Kind::Bytes,
            Value::Error(_) => Kind::Error,
            Value::Sources(_) => Kind::Sources,
            _ => Kind::Formatted,
        };
        let kept = self.add(key, kind);
        match (value, value.text()) {
            (_, Some(text)) => kept.push_str(text),
            (Value::Unformatted(text), _) => _ = kept.write_fmt(*text),
            _ if kind == Kind::Formatted => _ = write!(kept, "{value}"),
            _ => {}
        }
    }

    /// Adds a text of the kind of `empty`, for the caller to write.
    pub(crate) fn push_text(&mut self, key: Cow<'static, str>, empty: Value<'_>) -> &mut String {
        self.push(key, empty);
        &mut self.items[self.len - 1].text
    }

    pub(crate) fn copy(&mut self, item: &Item) {
        self.add(item.key.clone(), item.kind).push_str(&item.text);
    }

    /// Adds what was recorded later. However often that happens, the size stays bounded.
    pub(crate) fn append(&mut self, later: &Self) {
        later.items().iter().for_each(|item| self.copy(item));
        if self.len > MOST_VALUES {
            std::mem::take(self).distinct().for_each(|item| self.copy(item));
        }
    }

    /// Puts an enclosing span's values in front, but for the keys that are already here.
    pub(crate) fn inherit(&mut self, outer: &Self) {
        let own = self.len;
        for item in outer.distinct() {
            if !self.items().iter().any(|known| known.key == item.key && !known.is_message()) {
                self.copy(item);
                self.items[self.len - 1].is_inherited = true;
            }
        }
        self.items[..self.len].rotate_left(own);
    }

    /// Adds a value, and returns its empty text.
    #[inline(always)]
    fn add(&mut self, key: Cow<'static, str>, kind: Kind) -> &mut String {
        if self.len == self.items.len() {
            self.grow();
        }
        self.may_repeat |= self.marks & mark_of(&key) != 0;
        self.marks |= mark_of(&key);
        let item = &mut self.items[self.len];
        (item.key, item.kind, item.is_inherited, self.len) = (key, kind, false, self.len + 1);
        item.text.clear();
        &mut item.text
    }

    #[cold]
    fn grow(&mut self) {
        self.items.reserve_exact(self.items.len() / 2 + 1);
        let (key, text) = ("".into(), String::new());
        self.items.push(Item { key, kind: Kind::Str, text, is_inherited: false });
    }
}
