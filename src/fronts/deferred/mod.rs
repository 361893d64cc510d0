//! `log`'s macros, with the formatting moved off the calling thread.
//!
//! ```
//! use logspool::deferred::info; // in place of `use log::info;`
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("app.log");
//! let file = logspool::FileSpec::try_from(&path)?;
//! let mode = logspool::WriteMode::Async;
//! let logger = logspool::Logger::try_with_str("info")?.log_to_file(file).write_mode(mode).start()?;
//!
//! let (order, price) = (7, 101.255);
//! info!("order {order} filled at {price:.1} on {}", "XNAS");
//! logger.flush();
//! assert!(std::fs::read_to_string(path)?.ends_with("order 7 filled at 101.3 on XNAS\n"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! They take what `log`'s macros take, and give the same bytes in the same order, also after a crash.
//! A call copies its integers, floats, `bool`s, `char`s and strings, and the drain makes the line. Any
//! other argument is formatted at once, so it may borrow anything. The arguments of a record that is
//! rejected are not evaluated.
//!
//! Where a record cannot wait, as in a direct mode, in your own format or under another backend, the
//! macro calls `log`. `docs/macros.md` lists when.

mod argument;
mod plain;
mod sending;
mod site;
mod way;
mod ways;

/// What the macros expand to. None of it is part of the API.
#[doc(hidden)]
pub mod __support {
    pub use super::argument::{text, value};
    pub use super::site::{Site, is_at};
    pub use crate::format::pattern::{Fit, Piece, Specifier, Style};
    pub use log;
    pub use logspool_macros::deferred;
}

/// As [`log::log!`].
#[doc(hidden)]
#[macro_export]
#[clippy::format_args]
macro_rules! __deferred_log {
    ($($call:tt)+) => { $crate::deferred::__support::deferred!($crate [] $($call)+) };
}

/// As [`log::error!`].
#[doc(hidden)]
#[macro_export]
#[clippy::format_args]
macro_rules! __deferred_error {
    ($($call:tt)+) => { $crate::deferred::__support::deferred!($crate [$crate::Level::Error] $($call)+) };
}

/// As [`log::warn!`].
#[doc(hidden)]
#[macro_export]
#[clippy::format_args]
macro_rules! __deferred_warn {
    ($($call:tt)+) => { $crate::deferred::__support::deferred!($crate [$crate::Level::Warn] $($call)+) };
}

/// As [`log::info!`].
#[doc(hidden)]
#[macro_export]
#[clippy::format_args]
macro_rules! __deferred_info {
    ($($call:tt)+) => { $crate::deferred::__support::deferred!($crate [$crate::Level::Info] $($call)+) };
}

/// As [`log::debug!`].
#[doc(hidden)]
#[macro_export]
#[clippy::format_args]
macro_rules! __deferred_debug {
    ($($call:tt)+) => { $crate::deferred::__support::deferred!($crate [$crate::Level::Debug] $($call)+) };
}

/// As [`log::trace!`].
#[doc(hidden)]
#[macro_export]
#[clippy::format_args]
macro_rules! __deferred_trace {
    ($($call:tt)+) => { $crate::deferred::__support::deferred!($crate [$crate::Level::Trace] $($call)+) };
}

#[doc(inline)]
pub use {
    __deferred_debug as debug, __deferred_error as error, __deferred_info as info,
    __deferred_log as log, __deferred_trace as trace, __deferred_warn as warn,
};
