//! The standard streams on Unix.

use super::Stream;
use std::io;

pub(super) fn enable_escapes(_terminal: Stream) -> bool {
    true
}

pub(super) fn write(stream: Stream, bytes: &[u8]) -> io::Result<usize> {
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
