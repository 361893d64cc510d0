//! The systemd journal as a writer.

mod entry;

use super::{LevelToSyslogSeverity, NetWriter, log_writer, program_name, severity, text_format};
use crate::format::FormatFunction;
use crate::sink::net::{DEFAULT_BACKLOG, Endpoint};
use entry::Encoder;
use log::LevelFilter;
use std::io;
use std::path::{self, PathBuf};

/// A [`LogWriter`](crate::writers::LogWriter) for `systemd-journald`, in its native protocol.
///
/// An entry has the fields `MESSAGE`, `PRIORITY`, `SYSLOG_IDENTIFIER`, `SYSLOG_TIMESTAMP`, `TARGET`,
/// `CODE_MODULE`, `CODE_FILE` and `CODE_LINE`, and one for each key-value: `user.id` becomes
/// `USER_ID`. A key that starts with no letter, or is one of those above, gets `KV_` in front. A record
/// inside spans of tracing also has `SPANS`.
///
/// A log call never waits for the journal. Records wait in a bounded
/// [backlog](JournaldWriterBuilder::backlog) while it is away, and what does not fit is counted in
/// [`LoggerHandle::stats`](crate::LoggerHandle::stats) and reported.
///
/// ```no_run
/// use logspool::{Logger, writers::JournaldWriter};
///
/// let journal = JournaldWriter::builder().custom_process_name(Some("shop")).build()?;
/// let _handle = Logger::try_with_str("info")?.log_to_writer(journal).start()?;
/// log::info!(order = 7; "paid"); // journalctl -t shop ORDER=7
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct JournaldWriter(pub(super) NetWriter);

impl JournaldWriter {
    /// Starts setting up a writer.
    pub fn builder() -> JournaldWriterBuilder {
        JournaldWriterBuilder {
            socket: "/run/systemd/journal/socket".into(),
            identifier: program_name(),
            severity: severity::by_name,
            format: |out, _, record| write!(out, "{}", record.args()),
            max_level: LevelFilter::Trace,
            backlog: DEFAULT_BACKLOG,
        }
    }
}

log_writer!(JournaldWriter);

/// Sets up a [`JournaldWriter`], where there is an example.
#[derive(Clone, Debug)]
#[must_use]
pub struct JournaldWriterBuilder {
    socket: PathBuf,
    identifier: String,
    severity: LevelToSyslogSeverity,
    format: FormatFunction,
    max_level: LevelFilter,
    backlog: usize,
}

impl JournaldWriterBuilder {
    /// Names the journal's socket. The default is `/run/systemd/journal/socket`.
    pub fn socket(self, path: impl Into<PathBuf>) -> Self {
        Self { socket: path.into(), ..self }
    }

    /// Sets `SYSLOG_IDENTIFIER`. The default is the program's file name.
    pub fn custom_process_name(self, name: Option<&str>) -> Self {
        Self { identifier: name.map_or_else(program_name, str::to_owned), ..self }
    }

    /// Sets how levels become priorities.
    pub fn determine_severity(self, mapping: LevelToSyslogSeverity) -> Self {
        Self { severity: mapping, ..self }
    }

    /// Sets the deepest level that is sent. By default all are.
    pub fn max_log_level(self, max_log_level: LevelFilter) -> Self {
        Self { max_level: max_log_level, ..self }
    }

    /// Sets the format of `MESSAGE`. By default it is the message alone.
    pub fn format(self, format: FormatFunction) -> Self {
        Self { format, ..self }
    }

    /// Sets how much may wait for the journal before new records are dropped. The default is 8 MiB.
    pub fn backlog(self, bytes: usize) -> Self {
        Self { backlog: bytes, ..self }
    }

    /// Connects, and starts the writer.
    ///
    /// # Errors
    /// If nothing listens at the socket, or the writer's thread cannot be started.
    pub fn build(self) -> io::Result<Box<JournaldWriter>> {
        let Self { socket, identifier, severity, format, max_level, backlog } = self;
        let encoder = Encoder { identifier, severity, format: text_format(format) };
        let endpoint = Endpoint::Journal(path::absolute(socket)?);
        let link = endpoint.connect().map_err(|error| {
            io::Error::new(error.kind(), format!("cannot reach {endpoint}: {error}"))
        })?;
        Ok(Box::new(JournaldWriter(NetWriter::start(
            move |line, entry| encoder.encode(line, entry),
            endpoint.into_sink(Some(link), backlog)?,
            max_level,
            || false,
        ))))
    }
}
