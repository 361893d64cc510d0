//! Without the feature `tracing`, nothing makes a span or an event.

use crate::values::Value;
use std::convert::Infallible;
use std::marker::PhantomData;

pub(crate) const CAN_EXIST: bool = false;

pub(crate) struct Metadata<'a>(Infallible, PhantomData<&'a ()>);
pub(crate) type LiveEvent<'a> = Metadata<'a>;

pub(super) fn visit(event: &LiveEvent<'_>, _: impl Sized, _: impl FnMut(&str, Value<'_>)) {
    match event.0 {}
}
