//! Requests to reopen on Unix: a signal, whose handler notes it and wakes the listener thread.

use super::Requests;
use crate::os::{Lock, fork, thread, ticks};
use std::fmt;
use std::io::{self, Read};
use std::os::fd::{AsRawFd, IntoRawFd};
use std::os::unix::net::UnixStream;
use std::sync::atomic::{AtomicI32, Ordering};

/// The signal that asks for a reopening.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Trigger(pub(crate) i32);

impl Trigger {
    pub(crate) const USUAL: Self = Self(libc::SIGHUP);

    /// What the user should know about a subscription that succeeded.
    pub(crate) fn caveat(self) -> Option<String> {
        None
    }
}

impl fmt::Display for Trigger {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "signal {}", self.0)
    }
}

struct Listener {
    subscriptions: Vec<(i32, &'static Requests)>,
    /// The fork generation in which the thread was started.
    running_in: Option<u64>,
}

static LISTENER: Lock<Listener> =
    Lock::new(Listener { subscriptions: Vec::new(), running_in: None });
/// The socket that wakes the listener, and the process that it belongs to.
static BELL: AtomicI32 = AtomicI32::new(-1);
static BELL_OWNER: AtomicI32 = AtomicI32::new(0);

/// Takes `signal` for the rest of the process's life. An earlier handler still runs.
pub(crate) fn subscribe(Trigger(signal): Trigger) -> io::Result<&'static Requests> {
    if signal_hook_registry::FORBIDDEN.contains(&signal) {
        return Err(io::Error::new(io::ErrorKind::InvalidInput, "that signal cannot be handled"));
    }
    let mut listener = LISTENER.lock();
    if let Some((_, known)) = listener.subscriptions.iter().find(|known| known.0 == signal) {
        return Ok(known);
    }
    ticks::are_cycles();
    let requests: &Requests = Box::leak(Box::new(Requests::new()));
    // SAFETY: `handle` uses only atomics, the stamp source (decided above), `getpid` and `write`,
    // all of which are safe in a signal handler.
    unsafe { signal_hook_registry::register(signal, || handle(requests)) }?;
    listener.subscriptions.push((signal, requests));
    Ok(requests)
}

fn handle(requests: &Requests) {
    requests.note();
    // Acquire: the owner is stored after the bell, so the Relaxed load sees that owner's bell.
    // A forked child leaves its parent's bell alone: it may have closed it and reused the number.
    if BELL_OWNER.load(Ordering::Acquire) == process_id() {
        // SAFETY: one readable byte goes to a non-blocking socket that is never closed.
        unsafe { libc::write(BELL.load(Ordering::Relaxed), [0u8].as_ptr().cast(), 1) };
    }
}

fn process_id() -> i32 {
    std::process::id() as i32
}

/// Makes sure that a thread of this process calls `on_request` after each request.
pub(crate) fn listen(on_request: fn()) -> io::Result<()> {
    let mut listener = LISTENER.lock();
    if listener.running_in == Some(fork::generation()) {
        return Ok(());
    }
    let (bell, mut ear) = UnixStream::pair()?;
    bell.set_nonblocking(true)?;
    thread::spawn("logspool-reopen", move || {
        loop {
            match ear.read(&mut [0; 64]) {
                Ok(1..) => on_request(),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Ok(0) | Err(_) => return,
            }
        }
    })?;
    // Relaxed, then Release: see `handle`.
    BELL.store(bell.as_raw_fd(), Ordering::Relaxed);
    BELL_OWNER.store(process_id(), Ordering::Release);
    let _never_closed = bell.into_raw_fd();
    listener.running_in = Some(fork::generation());
    Ok(())
}
