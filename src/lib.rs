//! A fast backend for the [`log`] facade that keeps every record, in order. In crash-safe mode,
//! it does so even through `kill -9`.
//!
//! ```
//! logspool::init().expect("no other logger is installed");
//! log::info!("started");
//! ```
//!
//! **Start with the [guide]**, which goes from the console to a file, to rotation, and to a crash and
//! its recovery.
//!
//! | To | Start at |
//! |---|---|
//! | configure by `RUST_LOG`, `RUST_LOG_FILE` and their siblings | [`init`] |
//! | configure in code: files, rotation, formats, buffering | [`Logger`] |
//! | keep buffered records through a signal or a crash | [`Logger::flush_on_signals`] |
//! | keep them through `kill -9` too | [`Logger::crash_safe`], [`recover`] |
//! | keep `debug` records for when something fails | `Logger::flight_recorder`, with the feature `recorder` |
//! | change levels while running, flush, or count | [`LoggerHandle`] |
//! | choose which records are logged | [`LogSpecification`] |
//! | send to an OpenTelemetry collector | `writers::OtlpWriter`, with the feature `otlp` |
//! | add an output of your own | [`writers`] |
//!
//! There is no guard to hold: an exit or a panic writes out the buffers of all threads. Programs
//! written for flexi_logger or minimal_logger run unchanged. The README leads to the rest of the manual.
#![cfg_attr(docsrs, feature(doc_cfg))]
#![deny(unsafe_code)]
// What no chosen feature reaches is not compiled into a program, and needs no `cfg` of its own. A build
// with all features still finds what nothing uses.
#![cfg_attr(
    not(all(
        feature = "buffer_writer",
        feature = "default",
        feature = "journald",
        feature = "logfmt",
        feature = "macros",
        feature = "otlp",
        feature = "recorder",
        feature = "syslog_writer",
        feature = "trc",
    )),
    allow(dead_code, unused_imports, unused_macros)
)]

mod clock;
mod compat;
mod debug;
mod dispatch;
mod entry;
mod environment;
mod error;
mod format;
mod fronts;
mod hint;
mod notice;
mod os;
mod setup;
mod sink;
mod sort;
mod spans;
mod spec;
mod spool;
mod stages;
#[cfg(test)]
mod testing;
mod values;

#[cfg(feature = "classic")]
pub use compat::classic;
#[cfg(feature = "trc")]
pub use compat::trc;
pub use dispatch::{AsAny, MinimalLogger};
pub use environment::{init, shutdown};
pub use error::{Error, Error as FlexiLoggerError};
#[cfg(feature = "json")]
pub use format::json::{JsonKey, JsonLayout, JsonTime, json_format};
#[cfg(feature = "logfmt")]
pub use format::logfmt::logfmt_format;
pub use format::{
    AdaptiveFormat, DeferredNow, FormatFunction, TS_DASHES_BLANK_COLONS_DOT_BLANK, Template,
    default_format, detailed_format, opt_format, with_thread,
};
#[cfg(feature = "colors")]
pub use format::{
    colored_default_format, colored_detailed_format, colored_opt_format, colored_with_thread, style,
};
#[cfg(feature = "macros")]
pub use fronts::deferred;
#[cfg(feature = "tracing")]
// Called `tracing`, it would hide that crate from a program with `use logspool::*`.
pub use fronts::tracing as tracing_bridge;
pub use log::{Level, LevelFilter, Record};
pub use notice::{ErrorChannel, Notice, NoticeKind};
pub use setup::{Duplicate, Logger, LoggerHandle};
pub use sink::file::{Age, Cleanup, Criterion, FileSpec, LogfileSelector, Naming};
#[cfg(feature = "buffer_writer")]
pub use sink::memory::Snapshot;
pub use spec::{LogSpecBuilder, LogSpecification, ModuleFilter};
#[cfg(feature = "recorder")]
#[doc(hidden)]
pub use spool::inspect as __inspect;
pub use spool::{Overflow, Stats, recover};
pub use writers::write_mode::{
    DEFAULT_BUFFER_CAPACITY, DEFAULT_FLUSH_INTERVAL, DEFAULT_MESSAGE_CAPA, DEFAULT_POOL_CAPA,
    WriteMode,
};

// Of two definitions of a link the first counts, so these replace the guide's relative ones.
/// [Environment]: https://docs.rs/crate/logspool/latest/source/docs/environment.md
/// [Recipes]: https://docs.rs/crate/logspool/latest/source/docs/recipes.md
/// [command]: https://docs.rs/crate/logspool/latest/source/docs/command.md
/// [Guarantees]: https://docs.rs/crate/logspool/latest/source/docs/guarantees.md
///
#[doc = include_str!("../docs/guide.md")]
#[cfg(doc)]
pub mod guide {}

/// Compiles the code in the README and the rest of the manual.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[cfg(feature = "json")]
    #[doc = include_str!("../docs/formats.md")]
    struct Formats;
    #[cfg(feature = "macros")]
    #[doc = include_str!("../docs/macros.md")]
    struct Macros;
    #[cfg(feature = "recorder")]
    #[doc = include_str!("../docs/recorder.md")]
    struct Recorder;
    #[cfg(feature = "otlp")]
    #[doc = include_str!("../docs/otlp.md")]
    struct Otlp;
    #[cfg(all(unix, feature = "syslog_writer", feature = "journald", feature = "routing"))]
    #[doc = include_str!("../docs/recipes.md")]
    struct Recipes;
}

/// Filtering records with code of your own.
pub mod filter {
    pub use crate::dispatch::{LogLineFilter, LogLineWriter};
}

/// Outputs beside the logger's own, and the trait for writing more.
pub mod writers {
    pub(crate) mod file;
    #[cfg(feature = "__net")]
    pub(crate) mod net;
    pub(crate) mod write_mode;

    #[cfg(feature = "syslog_writer")]
    pub use crate::compat::older_syslog::Syslog;
    pub use crate::dispatch::{AsAny, LogWriter};
    #[cfg(feature = "buffer_writer")]
    pub use crate::sink::memory::Snapshot;
    pub use file::{
        ArcFileLogWriter, FileLogWriter, FileLogWriterBuilder, FileLogWriterConfig,
        FileLogWriterHandle,
    };
    #[cfg(all(unix, feature = "journald"))]
    pub use net::journald::{JournaldWriter, JournaldWriterBuilder};
    #[cfg(feature = "otlp")]
    pub use net::otlp::{OtlpCompression, OtlpTraceContext, OtlpWriter, OtlpWriterBuilder};
    #[cfg(feature = "syslog_writer")]
    pub use net::syslog::{
        SyslogConnection, SyslogFacility, SyslogLineHeader, SyslogWriter, SyslogWriterBuilder,
        syslog_default_format, syslog_format_with_thread,
    };
    #[cfg(any(feature = "syslog_writer", all(unix, feature = "journald")))]
    pub use net::{LevelToSyslogSeverity, SyslogSeverity};
}
