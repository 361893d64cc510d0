//! Signals and forks, for scenarios.

use super::Running;
use libc::c_int;
use std::{mem, panic, process, ptr};

pub fn raise(signal: c_int) {
    // SAFETY: raising a signal has no precondition.
    unsafe { libc::raise(signal) };
}

/// Sets a signal to `SIG_DFL`, to `SIG_IGN`, or to what [`handler`] gives.
pub fn set_action(signal: c_int, action: libc::sighandler_t) {
    // SAFETY: the action is one of those.
    unsafe { libc::signal(signal, action) };
}

pub fn handler(function: extern "C" fn(c_int)) -> libc::sighandler_t {
    function as libc::sighandler_t
}

pub fn action_of(signal: c_int) -> libc::sighandler_t {
    // SAFETY: nothing is changed, and the answer is plain data.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action);
        action.sa_sigaction
    }
}

/// Undoes what a test runner may have ignored, and has no core dumped.
pub fn usual_signals() {
    for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT, libc::SIGTERM] {
        set_action(signal, libc::SIG_DFL);
    }
    limit_cores(|_| 0);
}

/// Sets the size of core dumps, given the largest that is allowed.
pub fn limit_cores(size: fn(libc::rlim_t) -> libc::rlim_t) {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: `limit` is valid for both calls.
    unsafe {
        libc::getrlimit(libc::RLIMIT_CORE, &mut limit);
        limit.rlim_cur = size(limit.rlim_max);
        libc::setrlimit(libc::RLIMIT_CORE, &limit);
    }
}

pub fn segfault() {
    // SAFETY: none. Nothing is mapped there, which is the point.
    unsafe { libc::memset(std::hint::black_box(8 as *mut _), 1, std::hint::black_box(1)) };
}

/// Calls `work` on each level, until the stack is used up.
#[allow(unconditional_recursion)]
pub fn overflow_stack(work: &mut dyn FnMut()) -> u8 {
    let frame = std::hint::black_box([0_u8; 200]);
    work();
    overflow_stack(work) ^ std::hint::black_box(frame)[0]
}

/// Runs `work` in a forked child, which then exits, and gives its process id.
pub fn fork(work: impl FnOnce()) -> libc::pid_t {
    // SAFETY: the child uses only the logger and the C library's allocator, which allow that.
    let pid = unsafe { libc::fork() };
    if pid == 0 {
        let outcome = panic::catch_unwind(panic::AssertUnwindSafe(work));
        process::exit(outcome.map_or(1, |()| 0));
    }
    pid
}

pub fn status_of(pid: libc::pid_t) -> process::ExitStatus {
    let mut status = -1;
    // SAFETY: `status` is valid for the call.
    while unsafe { libc::waitpid(pid, &mut status, 0) } != pid {
        assert_eq!(std::io::Error::last_os_error().kind(), std::io::ErrorKind::Interrupted);
    }
    std::os::unix::process::ExitStatusExt::from_raw(status)
}

pub fn join(pid: libc::pid_t) {
    assert_eq!(status_of(pid).code(), Some(0));
}

impl Running {
    pub fn signal(&self, signal: c_int) {
        // SAFETY: the process is this test's child, and has not been waited for.
        unsafe { libc::kill(self.child.id() as libc::pid_t, signal) };
    }
}

/// Under `nohup` or in a script's background, this process starts with signals ignored, and a child would
/// inherit that. It does not inherit a handler that does nothing.
pub fn keep_ignored_signals_from_children() {
    extern "C" fn ignore(_: libc::c_int) {}
    for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT] {
        // SAFETY: zeros are a valid action, both pointers are valid, and the handler does nothing.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action);
            if action.sa_sigaction == libc::SIG_IGN {
                libc::signal(signal, ignore as extern "C" fn(libc::c_int) as libc::sighandler_t);
            }
        }
    }
}
