//! Setting up a `FileLogWriter`.

use super::options::{FileOptions, file_methods};
use super::{ArcFileLogWriter, FileLogWriter, FileLogWriterHandle, recover_for};
use crate::Error;
use crate::debug::debug_by;
use crate::format::{DeferredNow, FormatChoice, FormatFunction, Template};
use crate::sink::Sink;
use crate::sink::file::{FileSettings, FileSink, FileSpec};
use crate::writers::write_mode::WriteMode;
use log::{LevelFilter, Record};
use std::io::{self, Write};
use std::sync::Arc;

/// Builds a [`FileLogWriter`]. The defaults are those of [`Logger`](crate::Logger).
#[must_use]
pub struct FileLogWriterBuilder {
    pub(super) file: FileOptions,
    pub(super) mode: WriteMode,
}

impl FileLogWriter {
    /// Starts setting up a writer for these files.
    #[inline]
    pub fn builder(spec: FileSpec) -> FileLogWriterBuilder {
        let file = FileOptions::new(spec, FormatChoice::of(crate::format::default_format));
        FileLogWriterBuilder { file, mode: WriteMode::Direct }
    }

    /// Goes on with the files that `builder` describes. Earlier records go to the old file. The
    /// format, line end, time zone, level, timer, syncing and crash-safe spool stay as they are.
    ///
    /// # Errors
    /// [`Error::Reset`] unless the write mode is the present one, with or without its timer; or as [`FileLogWriterBuilder::try_build`].
    /// Nothing has changed then.
    #[inline]
    pub fn reset(&self, builder: &FileLogWriterBuilder) -> Result<(), Error> {
        if ![self.mode, self.mode.without_timer()].contains(&builder.mode) {
            return Err(Error::Reset);
        }
        let FileSettings { zone, durable, never_truncate, .. } = self.config()?.0;
        let chosen = builder.file.settings.clone();
        let new = FileSink::new(FileSettings { zone, durable, never_truncate, ..chosen })?;
        recover_for(&new);
        self.with_file(|old, after_unlock| {
            if durable {
                old.sync(after_unlock);
            }
            old.finish(after_unlock);
            *old = new;
            Ok(())
        })
    }
}

impl FileLogWriterBuilder {
    #[inline]
    fn file(&mut self) -> &mut FileOptions {
        &mut self.file
    }

    /// Sets the format.
    #[inline]
    pub fn format(mut self, format: FormatFunction) -> Self {
        self.file.format = FormatChoice::of(format);
        self
    }

    /// Sets the format to a closure, which may capture.
    pub fn format_with(
        mut self,
        format: impl Fn(&mut dyn Write, &mut DeferredNow, &Record<'_>) -> io::Result<()>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        self.file.format = FormatChoice::closure(Arc::new(format));
        self
    }

    /// Sets the format to a template.
    #[inline]
    pub fn template(mut self, template: Template) -> Self {
        self.file.format = template.into();
        self
    }

    /// Skips records below this level.
    #[inline]
    pub fn max_level(mut self, max_level: LevelFilter) -> Self {
        self.file.max_level = max_level;
        self
    }

    /// Sets when records are written.
    #[inline]
    pub fn write_mode(self, mode: WriteMode) -> Self {
        Self { mode, ..self }
    }

    /// Makes the writer. Its file appears with the first record.
    ///
    /// # Errors
    /// If the folder cannot be made, or the file could not be written.
    #[inline]
    pub fn try_build(self) -> Result<FileLogWriter, Error> {
        Ok(FileLogWriter::start(FileSink::new(self.file.settings.clone())?, &self.file, self.mode))
    }

    /// Makes a writer that can be cloned and used as [`io::Write`](std::io::Write), and a handle
    /// that flushes it when dropped.
    ///
    /// # Errors
    /// As [`try_build`](Self::try_build).
    #[inline]
    pub fn try_build_with_handle(self) -> Result<(ArcFileLogWriter, FileLogWriterHandle), Error> {
        self.try_build().map(super::shared::share)
    }
}

file_methods!(FileLogWriterBuilder);

debug_by!(FileLogWriterBuilder, |it| settings: it.file.settings, mode: it.mode);
