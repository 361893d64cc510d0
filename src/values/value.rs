//! One value, as a format is given it.

use log::Record;
use log::kv::{self, Key, VisitSource};
use std::fmt;

#[derive(Clone, Copy)]
pub(crate) enum Value<'a> {
    Null,
    Bool(bool),
    I64(i64),
    U64(u64),
    I128(i128),
    U128(u128),
    F32(f32),
    F64(f64),
    Str(&'a str),
    /// The text came from `Debug` or `Display`, and is not to be quoted again.
    Formatted(&'a str),
    /// As `[61 01]`.
    Bytes(&'a str),
    Error(&'a str),
    /// The sources of the error before it, as `[first, second]`, under a key that ends in `.sources`.
    Sources(&'a str),
    /// What would be [`Formatted`](Self::Formatted). Formatting it runs the user's code.
    Unformatted(&'a fmt::Arguments<'a>),
    /// One of `log`'s, which may be any of the above, a list or a map.
    Log(&'a kv::Value<'a>),
}

impl<'a> Value<'a> {
    #[inline(always)]
    pub(crate) fn text(self) -> Option<&'a str> {
        use Value::{Bytes, Error, Formatted, Sources, Str};
        let (Str(text) | Formatted(text) | Bytes(text) | Error(text) | Sources(text)) = self else {
            return None;
        };
        Some(text)
    }

    /// Whether it is text, or will be.
    #[inline(always)]
    pub(crate) fn is_text(self) -> bool {
        matches!(self, Self::Unformatted(_)) || self.text().is_some()
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Null => f.write_str("None"),
            Self::Bool(value) => value.fmt(f),
            Self::I64(number) => number.fmt(f),
            Self::U64(number) => number.fmt(f),
            Self::I128(number) => number.fmt(f),
            Self::U128(number) => number.fmt(f),
            Self::F32(number) => number.fmt(f),
            Self::F64(number) => number.fmt(f),
            Self::Unformatted(text) => text.fmt(f),
            Self::Log(value) => value.fmt(f),
            text => f.write_str(text.text().unwrap_or_default()),
        }
    }
}

/// Visits a record's pairs in order. One that cannot be visited ends the list.
#[inline]
pub(crate) fn for_each_pair_of<'r>(record: &'r Record, visit: impl FnMut(Key<'r>, kv::Value<'r>)) {
    struct Visitor<F>(F);

    impl<'r, F: FnMut(Key<'r>, kv::Value<'r>)> VisitSource<'r> for Visitor<F> {
        fn visit_pair(&mut self, key: Key<'r>, value: kv::Value<'r>) -> Result<(), kv::Error> {
            self.0(key, value);
            Ok(())
        }
    }
    let _ = record.key_values().visit(&mut Visitor(visit));
}
