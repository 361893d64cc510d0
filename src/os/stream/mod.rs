//! Standard output and standard error.
//!
//! `eprintln!` writes a line in several pieces, under the standard library's lock, so a record needs
//! that lock too. Its arguments may log while it holds it. The lock is therefore always taken before
//! any of this crate's, and writing itself takes none.

mod name;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
#[cfg_attr(not(any(unix, windows)), path = "other.rs")]
mod system;

pub(crate) use name::Stream;
pub(crate) use system::Pipe;

use super::pausable::{PausableWork, Running};
use super::{fork, stall_limit, teardown};
use std::cell::Cell;
use std::io::{self, IsTerminal, StderrLock, StdoutLock, Write};
use std::sync::atomic::{Ordering, compiler_fence};

/// The threads that hold a stream's lock for the logger, which a child must not inherit.
pub(super) static STREAM_LOCKS: PausableWork = PausableWork::new();

/// Keeps the program's own printing out.
pub(crate) struct StreamLock {
    // Fields drop in order: the lock is free before a `fork` may go on.
    _stdout: Option<StdoutLock<'static>>,
    _stderr: Option<StderrLock<'static>>,
    _running: Running,
    _locking: Locking,
}

thread_local! {
    static IS_LOCKING: Cell<bool> = const { Cell::new(false) };
}

/// This thread has a stream's lock, or is half way to or from it, where a signal handler that asked
/// for it again would wait for good.
struct Locking;

impl Locking {
    fn begin() -> Option<Self> {
        let is_first = IS_LOCKING.try_with(|is_locking| is_locking.replace(true)) == Ok(false);
        // SeqCst, and in `drop`: a handler on this thread sees the flag around all of the locking.
        compiler_fence(Ordering::SeqCst);
        is_first.then(|| Self)
    }
}

impl Drop for Locking {
    fn drop(&mut self) {
        compiler_fence(Ordering::SeqCst);
        IS_LOCKING.set(false);
    }
}

impl Stream {
    /// Whether this is a terminal that acts on colour codes. A Windows console is asked to.
    pub(crate) fn shows_color(self) -> bool {
        let is_terminal = match self {
            Self::Stdout => io::stdout().is_terminal(),
            Self::Stderr => io::stderr().is_terminal(),
        };
        is_terminal && system::enable_escapes(self)
    }

    /// Takes the standard library's lock, unless its holder may never let go: it may be waiting for
    /// this thread, have crashed, or be a thread of the parent process.
    #[inline]
    pub(crate) fn lock(self) -> Option<StreamLock> {
        if fork::in_critical_section()
            || stall_limit::applies()
            || teardown::has_killed_threads()
            || fork::generation() != 0
        {
            return None;
        }
        let (_locking, _running) = (Locking::begin()?, STREAM_LOCKS.enter()?);
        Some(StreamLock {
            _stdout: (self == Self::Stdout).then(|| io::stdout().lock()),
            _stderr: (self == Self::Stderr).then(|| io::stderr().lock()),
            _running,
            _locking,
        })
    }

    /// The stream as something that has a reader, unless it is a file.
    pub(crate) fn as_pipe(self) -> Option<Pipe> {
        system::as_pipe(self)
    }

    /// Writes lines that have no spool, each in one piece.
    #[inline(never)]
    pub(crate) fn write_lines(mut self, mut lines: &[u8]) -> io::Result<()> {
        let _lock = self.lock();
        while lines.len() > Pipe::WHOLE {
            let is_end = |&byte: &u8| byte == b'\n';
            let last = lines[..Pipe::WHOLE].iter().rposition(is_end);
            let Some(end) = last.or_else(|| lines.iter().position(is_end)) else { break };
            self.write_all(&lines[..=end])?;
            lines = &lines[end + 1..];
        }
        self.write_all(lines)
    }
}

impl Write for Stream {
    #[inline(always)]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        system::write(*self, bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
