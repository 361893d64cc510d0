//! All spools of the process, and the hooks that drain them at exit, on a panic and before a fork.

use super::Spool;
use crate::os::{self, Lock};
use crate::sink::Vigilance;
use std::panic;
use std::sync::{Arc, Once, Weak};

static SPOOLS: Lock<Vec<Weak<Spool>>> = Lock::new(Vec::new());

pub(super) fn enrol(spool: &Spool) {
    let mut spools = SPOOLS.lock();
    spools.retain(|spool| spool.strong_count() > 0);
    spools.push(spool.this.clone());
    drop(spools);

    os::exit::at_exit(at_exit);
    os::fork::before_each(before_fork);
    static PANIC_HOOK: Once = Once::new();
    // The hook cannot be changed during a panic.
    if spool.buffering.is_some() && !std::thread::panicking() {
        PANIC_HOOK.call_once(chain_panic_hook);
    }
}

fn at_exit() {
    os::errand::pause();
    shut_down_all();
}

/// With `panic = "abort"`, the hook is the last code to run.
fn chain_panic_hook() {
    let earlier = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        drain_all();
        earlier(info);
        // The earlier hook may have logged.
        drain_all();
    }));
}

fn each(visit: impl Fn(&Spool)) {
    let live = |spools: &[Weak<Spool>]| spools.iter().filter_map(Weak::upgrade).collect();
    let spools: Vec<Arc<Spool>> =
        SPOOLS.lock_unless_interrupted().map(|spools| live(&spools)).unwrap_or_default();
    spools.iter().for_each(|spool| visit(spool));
}

fn drain_all() {
    each(|spool| {
        if spool.buffering.is_some() {
            spool.flush();
        }
    });
}

/// A parent that daemonises leaves by `_exit`, which runs no hook, so it drains now.
fn before_fork() {
    each(|spool| {
        drop(
            spool.with_sink(|sink, events| Ok(sink.as_file().map(|file| file.before_fork(events)))),
        );
        spool.await_relay();
    });
}

/// Has each spool that listens for requests to reopen act on the latest.
pub(super) fn serve_requests() {
    each(|spool| {
        if spool.requests.get().is_some() {
            spool.drain(Vigilance::Routine);
        }
    });
}

/// Shuts down every spool of the process.
pub(crate) fn shut_down_all() {
    each(Spool::shut_down);
}
