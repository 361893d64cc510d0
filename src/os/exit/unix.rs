//! The end of a process on Unix, where every orderly way out runs the C library's handlers.

pub(super) fn install() {
    // SAFETY: `run_hook` is a plain function that does not unwind.
    unsafe { libc::atexit(super::hook::run_hook) };
}

/// Has the hook run before the exit kills other threads, as it always does here.
pub(crate) fn keep_threads_alive() {}
