//! When records are written, and by whom.

use crate::spool::{Buffering, Drainer, Overflow};
use std::time::Duration;

/// The buffer of [`WriteMode::BufferDontFlush`], in bytes per thread.
pub const DEFAULT_BUFFER_CAPACITY: usize = 8 << 10;
/// The flush interval of [`WriteMode::BufferAndFlush`] and [`WriteMode::Async`].
pub const DEFAULT_FLUSH_INTERVAL: Duration = Duration::from_secs(1);
/// A value for `pool_capa` in [`WriteMode::AsyncWith`].
pub const DEFAULT_POOL_CAPA: usize = 50;
/// A value for `message_capa` in [`WriteMode::AsyncWith`].
pub const DEFAULT_MESSAGE_CAPA: usize = 200;

/// The sizes that measure best.
const BUFFER_AND_FLUSH: usize = 128 << 10;
const ASYNC: usize = 256 << 10;

/// When records are written, and by which thread.
///
/// In every mode records keep their order, and an orderly exit or a panic loses none. Buffer sizes
/// are per thread and at most 256 MiB. A size of zero is `Direct`; an interval of zero is no timer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WriteMode {
    /// Each log call writes its line: one system call a record.
    Direct,
    /// As `Direct`, but to the console through `print!`, so that `cargo test` captures it.
    SupportCapture,
    /// A thread writes when it has buffered 128 KiB, and a timer writes every second.
    BufferAndFlush,
    /// As `BufferAndFlush`, with this size and interval.
    BufferAndFlushWith(usize, Duration),
    /// A thread writes when it has buffered [`DEFAULT_BUFFER_CAPACITY`]; there is no timer.
    BufferDontFlush,
    /// As `BufferDontFlush`, with this size.
    BufferDontFlushWith(usize),
    /// A background thread writes, every millisecond while records come thick, and otherwise every
    /// second. Each thread can buffer 256 KiB while as much is being written. See
    /// [`Overflow`] for what happens if it falls behind.
    Async,
    /// As `Async`, with this interval, and a buffer of `pool_capa * message_capa` if that is larger.
    AsyncWith {
        /// A number of messages.
        pool_capa: usize,
        /// The usual size of a message.
        message_capa: usize,
        /// The longest that a record waits.
        flush_interval: Duration,
    },
    /// As `AsyncWith`, with the background thread kept on one core.
    #[cfg(feature = "affinity")]
    AsyncPinnedWith {
        /// A number of messages.
        pool_capa: usize,
        /// The usual size of a message.
        message_capa: usize,
        /// The longest that a record waits.
        flush_interval: Duration,
        /// The core.
        core_id: usize,
    },
}

impl WriteMode {
    /// The mode that differs from this one at most in having no timer.
    pub(crate) fn without_timer(self) -> Self {
        let flush_interval = Duration::ZERO;
        let pooled =
            |pool_capa, message_capa| Self::AsyncWith { pool_capa, message_capa, flush_interval };
        match self {
            Self::BufferAndFlush => Self::BufferDontFlush,
            Self::BufferAndFlushWith(size, _) => Self::BufferDontFlushWith(size),
            Self::Async => pooled(DEFAULT_POOL_CAPA, DEFAULT_MESSAGE_CAPA),
            Self::AsyncWith { pool_capa, message_capa, .. } => pooled(pool_capa, message_capa),
            #[cfg(feature = "affinity")]
            Self::AsyncPinnedWith { pool_capa, message_capa, core_id, .. } => {
                Self::AsyncPinnedWith { pool_capa, message_capa, flush_interval, core_id }
            }
            untimed => untimed,
        }
    }

    pub(crate) fn buffering(self, overflow: Overflow) -> Option<Buffering> {
        let worker = |core| Drainer::Worker { overflow, core };
        let pool = |messages: usize, size| messages.saturating_mul(size).max(ASYNC);
        let (size, interval, drainer) = match self {
            Self::Direct | Self::SupportCapture => return None,
            Self::BufferAndFlush => (BUFFER_AND_FLUSH, DEFAULT_FLUSH_INTERVAL, Drainer::Caller),
            Self::BufferAndFlushWith(size, interval) => (size, interval, Drainer::Caller),
            Self::BufferDontFlush => (DEFAULT_BUFFER_CAPACITY, Duration::ZERO, Drainer::Caller),
            Self::BufferDontFlushWith(size) => (size, Duration::ZERO, Drainer::Caller),
            Self::Async => (ASYNC, DEFAULT_FLUSH_INTERVAL, worker(None)),
            Self::AsyncWith { pool_capa, message_capa, flush_interval } => {
                (pool(pool_capa, message_capa), flush_interval, worker(None))
            }
            #[cfg(feature = "affinity")]
            Self::AsyncPinnedWith { pool_capa, message_capa, flush_interval, core_id } => {
                (pool(pool_capa, message_capa), flush_interval, worker(Some(core_id)))
            }
        };
        let interval = (!interval.is_zero()).then_some(interval);
        (size > 0).then_some(Buffering { size, interval, linger: None, drainer })
    }
}
