//! The standard streams on Unix, and other descriptors that have a reader.

use super::Stream;
use crate::os::stall_limit::stalled;
use crate::os::{fork, stall_limit};
use std::io::{self, Write};
use std::os::fd::RawFd;
use std::time::{Duration, Instant};

/// A pipe, a socket or a terminal: its reader may stall, and it may split a long write.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pipe(pub(crate) RawFd);

impl Pipe {
    /// A write of up to this many bytes is never mixed with another's.
    pub(crate) const WHOLE: usize =
        if cfg!(any(target_os = "linux", target_os = "android")) { 4096 } else { 512 };

    /// Whether a write of [`WHOLE`](Self::WHOLE) bytes will end without waiting, well or badly.
    pub(crate) fn has_room_within(self, patience: Duration) -> bool {
        let start = Instant::now();
        let mut wanted = libc::pollfd { fd: self.0, events: libc::POLLOUT, revents: 0 };
        loop {
            let left = patience.saturating_sub(start.elapsed()).as_millis().min(60_000) as i32;
            // SAFETY: `wanted` is one valid `pollfd`.
            match unsafe { libc::poll(&mut wanted, 1, left) } {
                ..0 if io::Error::last_os_error().kind() == io::ErrorKind::Interrupted => {}
                ready => return ready != 0,
            }
        }
    }
}

impl Write for Pipe {
    // After a system call each return is mispredicted, so this has no frame of its own.
    #[inline(always)]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let most = if stall_limit::applies() { Self::WHOLE } else { i32::MAX as usize - 1 };
        loop {
            if stall_limit::applies() && !self.has_room_within(stall_limit::STALL / 2) {
                return Err(stalled());
            }
            // SAFETY: `bytes` is readable for that length.
            let written =
                unsafe { libc::write(self.0, bytes.as_ptr().cast(), bytes.len().min(most)) };
            match usize::try_from(written).map_err(|_| io::Error::last_os_error()) {
                // Whoever shares it made it non-blocking; a slow reader is no reason to lose lines.
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    self.has_room_within(stall_limit::STALL / 2);
                }
                outcome => return outcome,
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn number(stream: Stream) -> RawFd {
    match stream {
        Stream::Stdout => libc::STDOUT_FILENO,
        Stream::Stderr => libc::STDERR_FILENO,
    }
}

pub(super) fn enable_escapes(_terminal: Stream) -> bool {
    true
}

pub(super) fn as_pipe(stream: Stream) -> Option<Pipe> {
    // SAFETY: the call takes no pointer, and moves nothing.
    (unsafe { libc::lseek(number(stream), 0, libc::SEEK_CUR) } < 0).then(|| Pipe(number(stream)))
}

/// Whether a daemon has closed the stream, and its number has gone to one of the daemon's own files.
/// Rust opens those so that `exec` closes them, which neither an inherited stream nor `dup2` does.
fn is_reused(fd: RawFd) -> bool {
    // SAFETY: the call takes no pointer.
    fork::generation() != 0 && unsafe { libc::fcntl(fd, libc::F_GETFD) } == libc::FD_CLOEXEC
}

#[inline(always)]
pub(super) fn write(stream: Stream, bytes: &[u8]) -> io::Result<usize> {
    match number(stream) {
        fd if is_reused(fd) => Err(io::Error::from_raw_os_error(libc::EBADF)),
        fd => Pipe(fd).write(bytes),
    }
}
