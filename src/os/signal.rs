//! Requests from outside to reopen the log: a signal on Unix.
//!
//! The handler only notes an ordering stamp and wakes the listener thread. The stamp tells a drain
//! which records belong in the old file, so the outcome does not depend on when that thread runs.

use super::{Lock, fork, thread, ticks};
use std::io::{self, Read};
use std::os::fd::{AsRawFd, IntoRawFd};
use std::os::unix::net::UnixStream;
use std::sync::atomic::{AtomicI32, AtomicU64, Ordering};

/// The usual request to reopen.
pub(crate) const HANG_UP: i32 = libc::SIGHUP;

/// The requests that one signal makes.
#[derive(Debug)]
pub(crate) struct Requests {
    signal: i32,
    latest: AtomicU64,
}

impl Requests {
    /// The stamp of the latest request; zero before the first.
    pub(crate) fn latest(&self) -> u64 {
        // Acquire: a drain cuts at this stamp, so it must see what was published before it.
        self.latest.load(Ordering::Acquire)
    }
}

struct Listener {
    subscriptions: Vec<&'static Requests>,
    /// The fork generation in which the thread was started.
    running_in: Option<u64>,
}

static LISTENER: Lock<Listener> =
    Lock::new(Listener { subscriptions: Vec::new(), running_in: None });
/// The socket that wakes the listener, and the process that it belongs to.
static BELL: AtomicI32 = AtomicI32::new(-1);
static BELL_OWNER: AtomicI32 = AtomicI32::new(0);

/// Takes `signal` for the rest of the process's life. An earlier handler still runs.
pub(crate) fn subscribe(signal: i32) -> io::Result<&'static Requests> {
    if signal_hook_registry::FORBIDDEN.contains(&signal) {
        return Err(io::Error::new(io::ErrorKind::InvalidInput, "that signal cannot be handled"));
    }
    let mut listener = LISTENER.lock();
    if let Some(known) = listener.subscriptions.iter().find(|known| known.signal == signal) {
        return Ok(known);
    }
    ticks::are_cycles();
    let requests: &Requests = Box::leak(Box::new(Requests { signal, latest: AtomicU64::new(0) }));
    // SAFETY: `handle` uses only atomics, the stamp source (decided above), `getpid` and `write`,
    // all of which are safe in a signal handler.
    unsafe { signal_hook_registry::register(signal, || handle(requests)) }?;
    listener.subscriptions.push(requests);
    Ok(requests)
}

fn handle(requests: &Requests) {
    // Release: pairs with `Requests::latest`.
    requests.latest.store(ticks::stamp(), Ordering::Release);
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
