//! The function that runs at the exit, as the system calls it.

use std::sync::OnceLock;

/// What is said when a thread was killed inside one of the logger's locks.
pub(crate) const CUT_SHORT: &[u8] =
    b"logspool: the process's exit interrupted a write; buffered records may be lost\n";

pub(super) static HOOK: OnceLock<fn()> = OnceLock::new();

pub(super) extern "C" fn run_hook() {
    if let Some(hook) = HOOK.get() {
        // Unwinding out of a C callback would turn a clean exit into an abort.
        let _ = std::panic::catch_unwind(hook);
    }
}
