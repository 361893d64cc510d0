//! Putting a logger together, and steering it.

#[cfg(feature = "classic")]
pub mod classic;
mod duplicate;
mod environment;
mod file_options;
mod file_writer;
mod handle;
mod init;
mod logger;
#[cfg(any(feature = "syslog_writer", all(unix, feature = "journald")))]
pub(crate) mod net;
mod panics;
#[cfg(feature = "specfile_without_notification")]
mod spec_file;
#[cfg(feature = "tracing")]
// Called `tracing`, it would hide that crate from a program with `use logspool::*`.
pub mod tracing_bridge;
#[cfg(feature = "trc")]
pub mod trc;
mod units;
mod write_mode;

pub use duplicate::Duplicate;
pub use file_writer::{
    ArcFileLogWriter, FileLogWriter, FileLogWriterBuilder, FileLogWriterConfig, FileLogWriterHandle,
};
pub use handle::LoggerHandle;
pub use init::{init, shutdown};
pub use logger::Logger;
pub use write_mode::{
    DEFAULT_BUFFER_CAPACITY, DEFAULT_FLUSH_INTERVAL, DEFAULT_MESSAGE_CAPA, DEFAULT_POOL_CAPA,
    WriteMode,
};
