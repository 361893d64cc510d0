//! A fast backend for the [`log`] facade that keeps every record, in order.
#![deny(unsafe_code)]

mod clock;
mod dispatch;
mod error;
mod format;
mod notice;
mod os;
mod setup;
mod sink;
mod spec;
mod spool;
#[cfg(test)]
mod testing;

pub use error::Error;
pub use setup::{MinimalLogger, init, shutdown};
pub use spec::{LogSpecification, ModuleFilter};
