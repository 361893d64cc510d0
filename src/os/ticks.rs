//! Ordering stamps: if one reading happens before another, on any threads, it is the smaller.
//!
//! Where the kernel itself keeps time by the processor's cycle counter, it has checked that the
//! counter runs evenly and in step on all cores, and a stamp is a reading of it. Everywhere else a
//! stamp is the next value of one shared counter: a monotonic clock may be too coarse to tell two
//! calls apart, or frozen.

use std::sync::atomic::{AtomicU8, AtomicU64, Ordering};

const UNDECIDED: u8 = 0;
const CYCLES: u8 = 1;
const SHARED: u8 = 2;

static SOURCE: AtomicU8 = AtomicU8::new(UNDECIDED);

#[repr(align(128))]
struct OwnLine(AtomicU64);
static COUNTER: OwnLine = OwnLine(AtomicU64::new(1));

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
    let source = if cycles::usable() { CYCLES } else { SHARED };
    // Relaxed: as above. The first to decide wins.
    let decided = SOURCE.compare_exchange(UNDECIDED, source, Ordering::Relaxed, Ordering::Relaxed);
    decided.err().unwrap_or(source) == CYCLES
}

/// A stamp, read after everything that this thread did before. Never zero.
#[inline]
pub(crate) fn stamp() -> u64 {
    if are_cycles() { cycles::read() } else { next(&COUNTER.0) }
}

/// A stamp that is also read before everything that this thread does next.
pub(crate) fn cut() -> u64 {
    let stamp = stamp();
    cycles::fence();
    stamp
}

#[inline]
fn next(counter: &AtomicU64) -> u64 {
    // AcqRel: whoever draws a later value sees all that was published before an earlier one.
    counter.fetch_add(1, Ordering::AcqRel)
}

#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
mod cycles {
    use std::arch::x86_64::{_mm_lfence, _rdtsc};
    use std::sync::atomic::{Ordering, compiler_fence};

    pub(super) fn usable() -> bool {
        std::fs::read("/sys/devices/system/clocksource/clocksource0/current_clocksource")
            .is_ok_and(|source| source.trim_ascii() == b"tsc")
    }

    #[inline]
    pub(super) fn read() -> u64 {
        fence();
        // SAFETY: every x86-64 processor has the instruction, and it touches no memory.
        unsafe { _rdtsc() }
    }

    /// Keeps the processor from reading the counter out of program order.
    #[inline]
    pub(super) fn fence() {
        // SeqCst: nor may the compiler move memory accesses across, in either direction.
        compiler_fence(Ordering::SeqCst);
        // SAFETY: SSE2 is part of x86-64.
        unsafe { _mm_lfence() }
    }
}

#[cfg(not(all(target_arch = "x86_64", target_os = "linux")))]
mod cycles {
    pub(super) fn usable() -> bool {
        false
    }

    pub(super) fn read() -> u64 {
        super::next(&super::COUNTER.0)
    }

    pub(super) fn fence() {}
}
