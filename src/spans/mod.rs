//! Spans and events: what they hold, where spans are kept, and which ones a thread is in.
//!
//! Every front looks here, so a `log` record has the same spans as an event.

mod entered;
mod event;
pub(crate) mod lent;
mod store;
mod timing;
#[cfg_attr(not(feature = "tracing"), path = "no_tracing.rs")]
mod visiting;

pub(crate) use entered::{current, current_if_any, enter, entered, exit};
pub(crate) use event::{Event, EventCopy};
pub(crate) use store::{Content, Span, SpanId};
pub(crate) use timing::Timing;
pub(crate) use visiting::*;
