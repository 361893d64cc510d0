//! Ordering stamps: if one reading happens before another, on any threads, it is the smaller.
//!
//! A stamp is a reading of the processor's [counter](cycles), where that is known to run in step on all
//! cores. Everywhere else it is the next value of one shared counter, whose cache line all threads then
//! take in turn. A monotonic clock would not do: it may be too coarse to tell two calls apart, or faked.

#[cfg_attr(all(target_arch = "x86_64", target_os = "linux"), path = "x86_64.rs")]
#[cfg_attr(all(target_arch = "aarch64", target_os = "linux"), path = "aarch64.rs")]
#[cfg_attr(
    not(all(any(target_arch = "x86_64", target_arch = "aarch64"), target_os = "linux")),
    path = "other.rs"
)]
mod cycles;
mod shared;

use std::sync::atomic::{AtomicU8, AtomicUsize, Ordering};

const UNDECIDED: u8 = 0;
const CYCLES: u8 = 1;
const SHARED: u8 = 2;

static SOURCE: AtomicU8 = AtomicU8::new(UNDECIDED);

/// The one thread that has logged so far, if stamps are cycles.
static SOLE_THREAD: AtomicUsize = AtomicUsize::new(NOBODY);
const NOBODY: usize = 0;
const SEVERAL: usize = 1;

/// Whether stamps measure time. Once this has been called, [`stamp`] is safe in a signal handler.
#[inline]
pub(crate) fn are_cycles() -> bool {
    // Relaxed: the value is set once, and guards no other memory.
    match SOURCE.load(Ordering::Relaxed) {
        CYCLES => true,
        SHARED => false,
        _ => decide(),
    }
}

#[cold]
fn decide() -> bool {
    let is_overruled = std::env::var_os("LOGSPOOL_STAMPS").is_some_and(|source| source == "shared");
    let source = if !is_overruled && cycles::usable() { CYCLES } else { SHARED };
    // Relaxed: as above. The first to decide wins.
    let decided = SOURCE.compare_exchange(UNDECIDED, source, Ordering::Relaxed, Ordering::Relaxed);
    decided.err().unwrap_or(source) == CYCLES
}

/// A stamp, read after everything that this thread did before. Never zero.
#[inline]
pub(crate) fn stamp() -> u64 {
    if are_cycles() { cycles::read() } else { shared::next() }
}

/// A record's stamp. It is larger than that of every record whose call returned before this one began.
///
/// Waiting for earlier instructions costs as much as the reading itself, and is needed only against
/// another thread's record. Another thread changes [`SOLE_THREAD`] before its first call returns, and
/// the load of it follows whatever this thread has acquired. So a thread that still finds itself there
/// has seen no such call.
#[inline(always)]
pub(crate) fn record_stamp() -> u64 {
    thread_local! {
        static PLACE: u8 = const { 0 };
    }
    // A later thread may get the same address, but only once this one has ended.
    let this = PLACE.try_with(|place| std::ptr::from_ref(place).addr()).unwrap_or(NOBODY);
    // Acquire: keeps the compiler from moving the load ahead of the caller's.
    let sole = SOLE_THREAD.load(Ordering::Acquire);
    if sole == this && this != NOBODY {
        return cycles::read_early();
    }
    if sole != SEVERAL {
        announce(this);
    }
    stamp()
}

#[cold]
fn announce(this: usize) {
    // SeqCst, twice: the change is visible to all before this thread's stamp is read.
    if !are_cycles()
        || this == NOBODY
        || SOLE_THREAD.compare_exchange(NOBODY, this, Ordering::SeqCst, Ordering::SeqCst).is_err()
    {
        SOLE_THREAD.store(SEVERAL, Ordering::SeqCst);
    }
}

/// A stamp that is also read before everything that this thread does next.
#[inline(never)]
pub(crate) fn cut() -> u64 {
    let stamp = stamp();
    cycles::fence();
    stamp
}
