//! The builder's choice of outputs.

use super::Logger;
use crate::dispatch::LogWriter;
use crate::format::FormatFunction;
use crate::os::Stream;
use crate::setup::settings::Feed;
use crate::setup::{ChosenBy, Duplicate, Primary, branches};
use crate::sink::file::FileSpec;
use crate::writers::write_mode::WriteMode;
use log::LevelFilter;

/// # Outputs
///
/// Of the `log_to` methods and [`do_not_log`](Self::do_not_log), the last one called wins.
impl Logger {
    /// Logs to stderr, which is the default.
    #[inline]
    pub fn log_to_stderr(self) -> Self {
        self.set(|it| it.primary = Primary::Stream(Stream::Stderr))
    }

    /// Logs to stdout.
    #[inline]
    pub fn log_to_stdout(self) -> Self {
        self.set(|it| it.primary = Primary::Stream(Stream::Stdout))
    }

    /// Logs to a file.
    #[inline]
    pub fn log_to_file(mut self, spec: FileSpec) -> Self {
        self.0.file.settings.spec = spec;
        self.set(|it| it.primary = Primary::File(ChosenBy::Code, None))
    }

    /// Logs to a writer.
    #[inline]
    pub fn log_to_writer(self, writer: Box<dyn LogWriter>) -> Self {
        self.set(|it| it.with_writers().primary = Primary::Writer(writer))
    }

    /// Logs to a file and to a writer.
    #[inline]
    pub fn log_to_file_and_writer(self, spec: FileSpec, writer: Box<dyn LogWriter>) -> Self {
        self.log_to_file(spec)
            .set(|it| it.with_writers().primary = Primary::File(ChosenBy::Code, Some(writer)))
    }

    /// Keeps the latest lines, up to `max_size` bytes, for
    /// [`update_snapshot`](crate::LoggerHandle::update_snapshot). They are in `format`, or else in the
    /// logger's [`template`](Self::template) or [closure](Self::format_with), or else in
    /// [`default_format`](crate::default_format).
    #[cfg(feature = "buffer_writer")]
    #[inline]
    pub fn log_to_buffer(mut self, max_size: usize, format: Option<FormatFunction>) -> Self {
        self.0.starters.buffer = Some(branches::add_buffer);
        self.set(|it| it.primary = Primary::Memory(max_size, format))
    }

    /// Logs only to duplicates and added writers.
    #[inline]
    pub fn do_not_log(self) -> Self {
        self.set(|it| it.primary = Primary::Nowhere)
    }

    /// Also gives `writer` each record that the spec admits, whatever the primary output is. It keeps its
    /// own format.
    #[inline]
    pub fn duplicate_to_writer(self, writer: Box<dyn LogWriter>) -> Self {
        self.set(|it| it.with_writers().writers.push((Feed::Duplicate, writer)))
    }

    /// Adds a writer that gets the records whose target names it, such as `{Alert}`, whatever the
    /// spec says. `{Alert,_Default}` also sends a record the ordinary way.
    pub fn add_writer<S: Into<String>>(mut self, name: S, writer: Box<dyn LogWriter>) -> Self {
        let name = name.into();
        self.0.writers.retain(|(feed, _)| !matches!(feed, Feed::Name(known) if *known == name));
        self.set(|it| it.with_writers().writers.push((Feed::Name(name), writer)))
    }

    /// Also writes records to stderr, at once, unless the logger logs to stderr or stdout.
    #[inline]
    pub fn duplicate_to_stderr(self, duplicate: Duplicate) -> Self {
        self.set(|it| it.stderr.duplicate = duplicate)
    }

    /// Also writes records to stdout, at once, unless the logger logs to stderr or stdout.
    #[inline]
    pub fn duplicate_to_stdout(self, duplicate: Duplicate) -> Self {
        self.set(|it| it.stdout.duplicate = duplicate)
    }

    /// Keeps records below `level` out of the file. The spec applies first, to all outputs.
    #[inline]
    pub fn level_for_files(self, level: LevelFilter) -> Self {
        self.set(|it| it.file.max_level = level)
    }

    /// Keeps records below `level` from the primary writer or buffer.
    #[inline]
    pub fn level_for_writer(self, writer_level: LevelFilter) -> Self {
        self.set(|it| it.writer_level = writer_level)
    }

    /// Gives stderr the records down to `level`, whether it is the primary output or a duplicate.
    #[inline]
    pub fn level_for_stderr(self, level: LevelFilter) -> Self {
        self.set(|it| it.stderr.level = Some(level))
    }

    /// Gives stdout the records down to `level`, whether it is the primary output or a duplicate.
    #[inline]
    pub fn level_for_stdout(self, level: LevelFilter) -> Self {
        self.set(|it| it.stdout.level = Some(level))
    }

    /// Sets when the primary file or stream is written, and the interval at which writers are flushed.
    /// The default is [`WriteMode::Direct`].
    #[inline]
    pub fn write_mode(mut self, mode: WriteMode) -> Self {
        (self.0.file.linger, self.0.file_mode, self.0.stream_mode) = (None, mode, mode);
        self
    }
}
