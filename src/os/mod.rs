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
pub(crate) mod ids;
mod lock;
pub(crate) mod mapping;
mod module;
#[cfg(windows)]
mod named_mutex;
#[cfg(feature = "__net")]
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
pub(crate) use stall_limit::stalled;
pub(crate) use stream::{Pipe, Stream, StreamLock};
pub(crate) use wait::wait_briefly_while;

/// There is no `fork` here.
#[cfg(not(unix))]
pub(crate) fn before_each_fork(_hook: fn()) {}

/// The value of an environment variable. A blank one counts as unset.
pub(crate) fn variable(name: &str) -> Option<std::ffi::OsString> {
    std::env::var_os(name).filter(|value| value.to_str().is_none_or(|text| !text.trim().is_empty()))
}

/// An array of defaults that never stands on the stack, since that may be small.
pub(crate) fn on_heap<T: Default, const N: usize>() -> Box<[T; N]> {
    let items: Box<[T]> = (0..N).map(|_| T::default()).collect();
    items.try_into().unwrap_or_else(|_| unreachable!("there are N"))
}
