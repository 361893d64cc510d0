//! The values of key-values, spans and constant fields.

mod constants;
mod fields;
#[cfg(feature = "kv")]
pub(crate) mod formatted;
#[cfg(feature = "kv")]
pub(crate) mod scalar;
mod value;

pub(crate) use constants::Constants;
pub(crate) use fields::{Fields, Item, KEPT_ROOM};
pub(crate) use value::{Value, for_each_pair_of};
