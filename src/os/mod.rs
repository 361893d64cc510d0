//! What differs between operating systems, behind safe functions.
#![allow(unsafe_code)]
#![cfg_attr(not(any(unix, windows)), allow(dead_code, reason = "no hook or signal calls it"))]

#[cfg(unix)]
mod atfork;
mod counter;
mod descriptor;
pub(crate) mod exit;
pub(crate) mod file;
pub(crate) mod fork;
pub(crate) mod high_number;
#[cfg(any(feature = "formats", feature = "otlp"))]
pub(crate) mod ids;
mod lock;
pub(crate) mod mapping;
mod module;
#[cfg(windows)]
mod named_mutex;
#[cfg(feature = "__net")]
#[cfg_attr(not(feature = "syslog_writer"), allow(dead_code, reason = "each writer uses its own"))]
pub(crate) mod net;
mod padded;
mod pausable;
pub(crate) mod per_thread;
pub(crate) mod signal;
pub(crate) mod stall_limit;
mod stream;
pub(crate) mod teardown;
pub(crate) mod thread;
pub(crate) mod ticks;
pub(crate) mod time;
pub(crate) mod user_code;
mod wait;
#[cfg(windows)]
mod win32;
pub(crate) mod zone;

#[cfg(unix)]
pub(crate) use atfork::before_each_fork;
pub(crate) use counter::Counter;
pub(crate) use descriptor::Descriptor;
pub(crate) use lock::{Lock, Locked, PerProcess};
pub(crate) use padded::CachePadded;
pub(crate) use stream::{Pipe, Stream, StreamLock, stalled};
pub(crate) use wait::wait_briefly_while;

/// There is no `fork` here.
#[cfg(not(unix))]
pub(crate) fn before_each_fork(_hook: fn()) {}
