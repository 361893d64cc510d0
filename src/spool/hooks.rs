//! What a spool asks of its process: to be flushed at an exit, a panic, a fatal signal and a `fork`.
//!
//! Each hook is installed when the first spool needs it. A writer that is built ahead of its logger
//! waits with that until the logger starts, or until its first record, so that the logger can forbid it.

use super::last_flush::{drain_in_turns, flush_last};
use super::registry::each;
use super::sink_driver::SinkDriver;
use super::{Ending, Spool, reentry};
use crate::notice::{self, Notice, NoticeKind};
use crate::os::signal::{self, FLUSH_LIMIT, ListenerTasks, Signals};
use crate::os::{Lock, exit, fork, stall_limit, user_code};
use crate::sink::{AfterUnlock, PathCheck};
use std::panic;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// Which hooks may be installed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hooks {
    None,
    ExitAndPanic,
    AlsoSignals(Signals),
}

/// As the latest logger to start has chosen.
static ALLOWED: Lock<Hooks> = Lock::new(Hooks::ExitAndPanic);

pub(super) const LISTENER_TASKS: ListenerTasks =
    ListenerTasks { reopen: serve_requests, flush: flush_for_signal };

/// Whether a signal may ask for a flush. Relaxed: a forked child reads it, whose only thread set it
/// or was told so by the `fork`.
static FLUSHES_ON_SIGNALS: AtomicBool = AtomicBool::new(false);

/// Sets which hooks spools may install from now on.
pub(crate) fn allow_hooks(hooks: Hooks) {
    *ALLOWED.lock() = hooks;
}

/// Installs those that the spools so far need.
pub(crate) fn install_hooks() {
    each(&mut Spool::install_hooks);
}

/// For work in the background that an exit should wait for.
pub(crate) fn hook_exit() {
    if *ALLOWED.lock() != Hooks::None {
        exit::at_exit(at_exit);
        exit::keep_threads_alive();
    }
}

impl Spool {
    #[cold]
    pub(super) fn install_hooks(&self) {
        static HAS_PANIC_HOOK: AtomicBool = AtomicBool::new(false);
        // Relaxed, throughout: each step below may be taken twice, or picks one thread by its swap.
        // The panic hook cannot be changed during a panic, so the next record comes here again.
        self.is_hooked.store(!std::thread::panicking(), Ordering::Relaxed);
        let allowed = *ALLOWED.lock();
        if allowed == Hooks::None || !(self.holds_records() || self.is_file) {
            return;
        }
        // A file has its clean-up to finish, and perhaps a deletion to report.
        exit::at_exit(at_exit);
        if !self.holds_records() {
            return;
        }
        exit::keep_threads_alive();
        if !std::thread::panicking() && !HAS_PANIC_HOOK.swap(true, Ordering::Relaxed) {
            chain_panic_hook();
        }
        if self.crash_files.is_some() {
            signal::guard_mappings();
        }
        if let Hooks::AlsoSignals(signals) = allowed {
            FLUSHES_ON_SIGNALS.store(true, Ordering::Relaxed);
            if let Err(error) = signal::flush_on(signals, LISTENER_TASKS) {
                let text = format!("cannot listen for signals: {error}; they flush nothing");
                notice::report(Notice::new(NoticeKind::Setting, text));
            }
        }
    }

    /// For a spool that has something to say at the exit, though it buffers nothing.
    pub(super) fn hook_exit(&self) {
        if *ALLOWED.lock() != Hooks::None {
            exit::at_exit(at_exit);
        }
    }

    /// In a forked child, which has not inherited the thread that serves signals.
    pub(super) fn restart_listener(&self, after_unlock: &mut AfterUnlock) {
        // Relaxed: see the flag.
        let flushes = self.holds_records() && FLUSHES_ON_SIGNALS.load(Ordering::Relaxed);
        let listens = flushes || self.requests.get().is_some();
        if let Some(Err(error)) = listens.then(|| signal::listen(LISTENER_TASKS)) {
            let loss = "they flush nothing, and reopening waits for the next record";
            let text = format!("cannot listen for signals: {error}; {loss}");
            after_unlock.notice(NoticeKind::Setting, text);
        }
    }
}

fn at_exit() {
    // A signal came first, and the process is to die of it.
    signal::wait_for_death().into_iter().for_each(|wait| wait());
    flush_buffers(Duration::MAX);
    tell_guests(Ending::Exit);
    user_code::pause();
    shut_down_all();
}

static BEFORE_SHUTDOWN: Lock<Option<fn()>> = Lock::new(None);

/// Has `last_words` run at the exit and in [`shut_down_all`], while the spools still take records.
pub(crate) fn before_shutdown(last_words: fn()) {
    *BEFORE_SHUTDOWN.lock() = Some(last_words);
    hook_exit();
}

/// Shuts down every spool of the process.
pub(crate) fn shut_down_all() {
    if let Some(last_words) = BEFORE_SHUTDOWN.lock_unless_interrupted().and_then(|it| *it) {
        // They run the user's format, whose panic must not keep the buffers from being written.
        let _ = panic::catch_unwind(|| stall_limit::during(last_words));
    }
    if fork::in_critical_section() {
        reentry::divert_postponed();
    }
    each(&mut |spool| _ = spool.flush_state.stop_buffering());
    flush_buffers(Duration::MAX);
    each(&mut Spool::shut_down);
}

/// With `panic = "abort"`, the hook is the last code to run.
fn chain_panic_hook() {
    let earlier = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        flush_buffers(Duration::MAX);
        stall_limit::during(|| tell_guests(Ending::Panic));
        earlier(info);
        // The earlier hook may have logged.
        flush_buffers(Duration::MAX);
    }));
}

fn flush_for_signal() {
    flush_buffers(FLUSH_LIMIT);
    if signal::take_fatal() {
        tell_guests(Ending::FatalSignal);
    }
}

#[inline(never)]
fn tell_guests(ending: Ending) {
    let tell = &mut |spool: &Spool| spool.guest().iter().for_each(|it| it.after(spool, ending));
    super::record::HAS_PATTERNS.then(|| each(tell));
}

#[inline(never)]
fn flush_buffers(limit: Duration) {
    let buffered = |visit: &mut dyn FnMut(&Spool)| {
        each(&mut |spool| spool.buffering.iter().for_each(|_| visit(spool)));
    };
    flush_last(&buffered, limit);
}

/// A parent that daemonises leaves by `_exit`, which runs no hook, so it drains now.
pub(super) fn before_fork() {
    drain_in_turns(&each, Duration::MAX, PathCheck::BeforeReopening, |_, state| {
        let SinkDriver { sink, after_unlock, .. } = &mut state.driver;
        sink.as_file().into_iter().for_each(|file| file.before_fork(after_unlock));
        state.driver.note_target();
    });
    each(&mut Spool::await_send_queue);
}

/// Has each spool that listens for requests to reopen act on the latest. One that is stalled, or in a
/// process that may be dying, does so with its next record.
fn serve_requests() {
    if signal::wait_for_death().is_some() {
        return;
    }
    let listening = |visit: &mut dyn FnMut(&Spool)| {
        each(&mut |spool| spool.requests.get().into_iter().for_each(|_| visit(spool)));
    };
    drain_in_turns(&listening, FLUSH_LIMIT, PathCheck::Routine, |_, _| ());
}
