//! The flight recorder's store.
//!
//! Its [`rings`] are the lanes of a spool that nobody drains, so a recorded record takes a logged one's
//! way. The spool of the real output is their *host*: a [`dump`] drains them into its sink.
//!
//! The host's lock is taken before that of the rings.

mod dump;
mod markers;
mod rings;
mod turns;

pub(crate) use dump::Recorder;
pub(crate) use markers::{Cause, Markers};
pub(crate) use turns::Turns;
