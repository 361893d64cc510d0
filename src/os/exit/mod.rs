//! Running a function when the process ends in an orderly way.

mod hook;
#[cfg(windows)]
mod import;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
#[cfg_attr(not(any(unix, windows)), path = "other.rs")]
mod system;

pub(crate) use hook::CUT_SHORT;
#[cfg(windows)]
pub(super) use system::give_up;
pub(crate) use system::keep_threads_alive;

/// Runs `hook` after `main` returns or `process::exit` is called. Only the first call counts.
pub(crate) fn at_exit(hook: fn()) {
    if hook::HOOK.set(hook).is_ok() {
        super::module::pin();
        system::install();
    }
}
