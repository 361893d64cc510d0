//! A key's value as one number, boolean or text, where it is one.

use super::Value;
use log::kv;
use serde_core::ser::{Impossible, Serialize, Serializer};
use std::fmt::{Display, Error, Result};

/// Hands `value` to `take` unless it is a list or a map. After a failure, what `take` got does not count.
///
/// A newtype or a `Some` is its content, and an enum's variant without content is its name. What was
/// captured by `Display` or `Debug`, or as an error, is [unformatted](Value::Unformatted).
#[inline]
pub(crate) fn visit(value: &kv::Value<'_>, take: impl FnOnce(Value<'_>)) -> Result {
    value.serialize(Taker(take))
}

struct Taker<F>(F);

macro_rules! take {
    ($($method:ident($($value:tt: $type:ty),*) => $scalar:expr;)*) => {$(
        #[inline]
        fn $method(self, $($value: $type),*) -> Result {
            self.0($scalar);
            Ok(())
        }
    )*};
}

macro_rules! refuse {
    ($($method:ident($($type:ty),*) -> $compound:ident;)*) => {$(
        type $compound = Impossible<(), Error>;

        fn $method(self, $(_: $type),*) -> std::result::Result<Self::$compound, Error> {
            Err(Error)
        }
    )*};
}

impl<F: FnOnce(Value<'_>)> Serializer for Taker<F> {
    type Ok = ();
    type Error = Error;

    take! {
        serialize_none() => Value::Null;
        serialize_unit() => Value::Null;
        serialize_unit_struct(_: &'static str) => Value::Null;
        serialize_bool(value: bool) => Value::Bool(value);
        serialize_u8(number: u8) => Value::U64(number.into());
        serialize_u16(number: u16) => Value::U64(number.into());
        serialize_u32(number: u32) => Value::U64(number.into());
        serialize_u64(number: u64) => Value::U64(number);
        serialize_u128(number: u128) => Value::U128(number);
        serialize_i8(number: i8) => Value::I64(number.into());
        serialize_i16(number: i16) => Value::I64(number.into());
        serialize_i32(number: i32) => Value::I64(number.into());
        serialize_i64(number: i64) => Value::I64(number);
        serialize_i128(number: i128) => Value::I128(number);
        serialize_f32(number: f32) => Value::F32(number);
        serialize_f64(number: f64) => Value::F64(number);
        serialize_char(c: char) => Value::Str(c.encode_utf8(&mut [0; 4]));
        serialize_str(text: &str) => Value::Str(text);
        serialize_unit_variant(_: &'static str, _: u32, name: &'static str) => Value::Str(name);
    }

    refuse! {
        serialize_seq(Option<usize>) -> SerializeSeq;
        serialize_tuple(usize) -> SerializeTuple;
        serialize_tuple_struct(&'static str, usize) -> SerializeTupleStruct;
        serialize_tuple_variant(&'static str, u32, &'static str, usize) -> SerializeTupleVariant;
        serialize_map(Option<usize>) -> SerializeMap;
        serialize_struct(&'static str, usize) -> SerializeStruct;
        serialize_struct_variant(&'static str, u32, &'static str, usize) -> SerializeStructVariant;
    }

    fn collect_str<T: Display + ?Sized>(self, value: &T) -> Result {
        self.0(Value::Unformatted(&format_args!("{value}")));
        Ok(())
    }

    fn serialize_some<T: Serialize + ?Sized>(self, content: &T) -> Result {
        content.serialize(self)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &str, content: &T) -> Result {
        content.serialize(self)
    }

    fn serialize_newtype_variant<T: ?Sized>(self, _: &str, _: u32, _: &str, _: &T) -> Result {
        Err(Error)
    }

    fn serialize_bytes(self, _: &[u8]) -> Result {
        Err(Error)
    }
}
