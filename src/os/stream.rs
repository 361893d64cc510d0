//! Standard output and standard error, without the standard library's locks.
//!
//! A thread inside `eprintln!` holds that lock while its arguments are formatted, and those may
//! log. If a drain needed the same lock, the two would wait for each other.

use std::fmt;
use std::io::{self, Write};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stream {
    Stdout,
    Stderr,
}

impl fmt::Display for Stream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Stdout => "stdout",
            Self::Stderr => "stderr",
        })
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        write(*self, bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(unix)]
fn write(stream: Stream, bytes: &[u8]) -> io::Result<usize> {
    let fd = match stream {
        Stream::Stdout => libc::STDOUT_FILENO,
        Stream::Stderr => libc::STDERR_FILENO,
    };
    let len = bytes.len().min(i32::MAX as usize - 1);
    loop {
        // SAFETY: `bytes` is readable for `len` bytes.
        let written = unsafe { libc::write(fd, bytes.as_ptr().cast(), len) };
        let error = match usize::try_from(written) {
            Ok(written) => return Ok(written),
            Err(_) => io::Error::last_os_error(),
        };
        if error.kind() != io::ErrorKind::WouldBlock {
            return Err(error);
        }
        // Whoever shares the stream made it non-blocking; a slow reader is no reason to lose lines.
        let mut wanted = libc::pollfd { fd, events: libc::POLLOUT, revents: 0 };
        // SAFETY: `wanted` is one valid `pollfd`.
        unsafe { libc::poll(&mut wanted, 1, -1) };
    }
}
