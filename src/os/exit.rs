//! Running a function when the process ends in an orderly way.

use std::sync::OnceLock;

static HOOK: OnceLock<fn()> = OnceLock::new();

extern "C" fn run_hook() {
    if let Some(hook) = HOOK.get() {
        // Unwinding out of a C callback would turn a clean exit into an abort.
        let _ = std::panic::catch_unwind(hook);
    }
}

/// Runs `hook` after `main` returns or `process::exit` is called. Only the first call counts.
pub(crate) fn at_exit(hook: fn()) {
    if HOOK.set(hook).is_ok() {
        // SAFETY: `run_hook` is a plain function that does not unwind.
        unsafe { libc::atexit(run_hook) };
    }
}
