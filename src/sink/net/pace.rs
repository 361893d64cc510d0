//! How fast a server is sent to, and why an attempt failed.

use std::io;
use std::time::Duration;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Pace {
    /// A send takes no further message once it is this long.
    pub(crate) size: usize,
    /// How long fewer bytes wait for more, unless a flush asks for them.
    pub(crate) delay: Duration,
    /// How long a flush waits for a server that takes nothing.
    pub(crate) stall: Duration,
}

impl Pace {
    pub(crate) const AT_ONCE: Self =
        Self { size: 64 << 10, delay: Duration::ZERO, stall: Duration::from_secs(1) };
}

/// Why messages stay queued for another attempt.
pub(crate) struct Failure {
    pub(crate) error: io::Error,
    /// For so long the server has asked to be left alone.
    pub(crate) respite: Duration,
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self { error, respite: Duration::ZERO }
    }
}
