//! A log file as a writer of its own.

mod builder;
mod config;
mod options;
mod shared;

pub use builder::FileLogWriterBuilder;
pub use config::FileLogWriterConfig;
pub(crate) use options::{FileOptions, file_methods};
pub use shared::{ArcFileLogWriter, FileLogWriterHandle};

use super::write_mode::WriteMode;
use crate::Error;
use crate::clock;
use crate::debug::debug_by;
use crate::dispatch::{LogWriter, Output, OwnOutput, Takes};
use crate::entry::Entry;
use crate::format::{DeferredNow, Format, FormatFunction, default_format};
use crate::sink::file::{FileSink, LogfileSelector};
use crate::sink::{AfterUnlock, Sink};
use crate::spool::{self, SpoolLocation, SpoolOptions};
use log::{LevelFilter, Record};
use std::io;
use std::path::PathBuf;

/// A [`LogWriter`] for a file, with all that [`Logger::log_to_file`](crate::Logger::log_to_file) offers.
///
/// ```
/// use logspool::{FileSpec, Logger, writers::FileLogWriter};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("security.log");
/// let security = FileLogWriter::builder(FileSpec::try_from(&path)?).try_build()?;
/// Logger::try_with_str("info")?.add_writer("Security", Box::new(security)).start()?;
/// log::warn!(target: "{Security}", "wrong password");
/// assert!(std::fs::read_to_string(path)?.ends_with("wrong password\n"));
/// # Ok::<(), logspool::Error>(())
/// ```
pub struct FileLogWriter {
    pub(crate) own: OwnOutput,
    function: Option<FormatFunction>,
    mode: WriteMode,
}

impl FileLogWriter {
    pub(crate) fn start(sink: FileSink, options: &FileOptions, mode: WriteMode) -> Self {
        let buffering = options.buffering(mode);
        let format = Format::new(options.format.clone(), options.format_options);
        let location = recover_for(&sink);
        let crash_safe_at = options.needs_crash_spool(mode).then_some(location);
        let spool = SpoolOptions { buffering, crash_safe_at, sync_on_flush: options.sync_on_flush };
        let mut output = Output::start(format, Box::new(sink), spool);
        output.sync_level = options.sync_level;
        let own = OwnOutput { output, max_level: options.max_level, takes: Takes::Lines };
        Self { own, function: options.format.function(), mode }
    }

    /// The format function; [`default_format`] if the format is a template.
    #[must_use]
    #[inline]
    pub fn format(&self) -> FormatFunction {
        self.function.unwrap_or(default_format)
    }

    /// The present settings.
    ///
    /// # Errors
    /// Only in a signal handler that interrupted a write.
    #[inline]
    pub fn config(&self) -> Result<FileLogWriterConfig, Error> {
        self.with_file(|file, _| Ok(FileLogWriterConfig(file.settings().clone())))
    }

    /// Opens the file's path anew, as after another program has renamed it.
    ///
    /// # Errors
    /// If that fails. The old file then stays in use.
    #[inline]
    pub fn reopen_outputfile(&self) -> Result<(), Error> {
        self.with_file(|file, after_unlock| file.reopen(after_unlock))
    }

    /// Rotates now. Without rotation, or before the first record, it does nothing.
    ///
    /// # Errors
    /// If that fails. The old file then stays in use.
    #[inline]
    pub fn rotate(&self) -> Result<(), Error> {
        self.with_file(|file, after_unlock| file.rotate(clock::Time::now().second, after_unlock))
    }

    /// The selected files, oldest first. Without rotation, it is the one log file.
    ///
    /// # Errors
    /// If the folder cannot be read.
    #[inline]
    pub fn existing_log_files(&self, selector: &LogfileSelector) -> Result<Vec<PathBuf>, Error> {
        self.own.output.spool.finish();
        self.with_file(|file, _| file.existing_files(selector))
    }

    fn with_file<R>(
        &self,
        work: impl FnOnce(&mut FileSink, &mut AfterUnlock) -> io::Result<R>,
    ) -> Result<R, Error> {
        let outcome = self.own.output.spool.with_sink(|sink, after_unlock| {
            sink.as_file().map(|file| work(file, after_unlock)).transpose()
        });
        outcome?.ok_or(Error::NoFileLogger)
    }
}

/// Recovers what crashed runs left for this sink, whether or not this run is crash-safe.
fn recover_for(sink: &FileSink) -> SpoolLocation {
    let location = SpoolLocation { folder: sink.folder().to_owned(), name: sink.lasting_name() };
    spool::recover_at_start(&location, &sink.fallback_path());
    location
}

impl LogWriter for FileLogWriter {
    #[inline]
    fn write(&self, now: &mut DeferredNow, record: &Record<'_>) -> io::Result<()> {
        Entry::behind(record, now.moment(), |entry| self.own.write(entry));
        Ok(())
    }

    #[inline]
    fn flush(&self) -> io::Result<()> {
        self.own.output.spool.flush();
        Ok(())
    }

    fn max_log_level(&self) -> LevelFilter {
        self.own.max_level
    }

    fn shutdown(&self) {
        self.own.output.spool.finish();
    }

    #[inline]
    fn reopen_output(&self) -> Result<(), Error> {
        self.reopen_outputfile()
    }

    #[inline]
    fn rotate(&self) -> Result<(), Error> {
        Self::rotate(self)
    }

    fn __own_output(&self) -> Option<&OwnOutput> {
        Some(&self.own)
    }
}

impl Drop for FileLogWriter {
    fn drop(&mut self) {
        // A background thread may hold the spool for a moment longer.
        self.shutdown();
    }
}

debug_by!(FileLogWriter, |it| mode: it.mode, max_level: it.own.max_level);
