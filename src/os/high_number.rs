//! Which number a log file's descriptor gets.
//!
//! On Linux, a process's first table of descriptors has 64 places, or 32 on a 32-bit system. A single
//! thread enlarges it quickly. With several threads that takes some ten milliseconds, and is avoided.

use std::sync::atomic::{AtomicI32, Ordering};

const HIGH: i32 = 160;
const IN_FIRST_TABLE: i32 = usize::BITS as i32 * 3 / 4;
const IS_LINUX: bool = cfg!(any(target_os = "linux", target_os = "android"));

/// Relaxed, throughout: it guards no memory, and either value is right.
static LEAST: AtomicI32 = AtomicI32::new(if IS_LINUX { IN_FIRST_TABLE } else { HIGH });

/// The least number to ask for.
pub(super) fn least() -> i32 {
    LEAST.load(Ordering::Relaxed)
}

/// Enlarges the table, if this is the only thread.
pub(crate) fn make_room() {
    #[cfg(any(target_os = "linux", target_os = "android"))]
    if let Ok(threads) = std::fs::File::open("/proc/self/task") {
        use std::os::{fd::AsRawFd, unix::fs::MetadataExt};
        // The folder has two links, and one more for each thread.
        if threads.metadata().is_ok_and(|found| found.nlink() == 3) {
            // SAFETY: the call touches no memory.
            let copy = unsafe { libc::fcntl(threads.as_raw_fd(), libc::F_DUPFD_CLOEXEC, HIGH) };
            if copy >= 0 {
                // SAFETY: the number has no other owner.
                unsafe { libc::close(copy) };
                LEAST.store(HIGH, Ordering::Relaxed);
            }
        }
    }
}
