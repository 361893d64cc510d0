//! The numbers by which the system's tools know this process and thread.

use super::fork;
use std::cell::Cell;

#[derive(Clone, Copy)]
pub(crate) struct Ids {
    pub(crate) process: u32,
    pub(crate) thread: u64,
}

pub(crate) fn current() -> Ids {
    thread_local! {
        /// With the fork generation that they are of.
        static KEPT: Cell<Option<(usize, Ids)>> = const { Cell::new(None) };
    }
    let kept = KEPT.get().filter(|&(generation, _)| generation == fork::generation());
    kept.map_or_else(
        || {
            let process = if cfg!(any(unix, windows)) { std::process::id() } else { 0 };
            let ids = Ids { process, thread: thread_id() };
            KEPT.set(Some((fork::generation(), ids)));
            ids
        },
        |(_, ids)| ids,
    )
}

#[cfg(any(target_os = "linux", target_os = "android"))]
fn thread_id() -> u64 {
    // SAFETY: the call takes no argument. glibc has had a function for it only since 2.30.
    unsafe { libc::syscall(libc::SYS_gettid) as u64 }
}

#[cfg(target_vendor = "apple")]
fn thread_id() -> u64 {
    let mut id = 0;
    // SAFETY: zero stands for this thread, and the pointer is valid.
    unsafe { libc::pthread_threadid_np(0, &mut id) };
    id
}

#[cfg(windows)]
fn thread_id() -> u64 {
    // SAFETY: the call takes no argument.
    unsafe { windows_sys::Win32::System::Threading::GetCurrentThreadId() }.into()
}

/// The threads are counted as they ask.
#[cfg(not(any(target_os = "linux", target_os = "android", target_vendor = "apple", windows)))]
fn thread_id() -> u64 {
    static ASKED: super::Counter = super::Counter::new(1);
    // Relaxed: only uniqueness matters.
    ASKED.fetch_add(1, std::sync::atomic::Ordering::Relaxed)
}
