//! A file writer that many can hold, and that takes raw bytes.

use super::FileLogWriter;
use crate::dispatch::LogWriter;
use crate::format::Line;
use crate::sink::file::LogfileSelector;
use crate::{Error, clock};
use std::path::PathBuf;
use std::sync::Arc;
use std::{fmt, io};

/// A shared [`FileLogWriter`] that is also an [`io::Write`], with buffering and rotation.
///
/// Each `write` or `write!` counts as one record, and so is never split.
///
/// ```
/// use logspool::{FileSpec, writers::FileLogWriter};
/// use std::io::Write;
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("audit.log");
/// let (mut writer, handle) = FileLogWriter::builder(FileSpec::try_from(&path)?).try_build_with_handle()?;
/// writeln!(writer, "user {} signed in", 7)?;
/// drop(handle);
/// assert_eq!(std::fs::read_to_string(path)?, "user 7 signed in\n");
/// # Ok::<(), logspool::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ArcFileLogWriter(Arc<FileLogWriter>);

/// Flushes an [`ArcFileLogWriter`] and waits for its clean-up when dropped.
#[derive(Debug)]
pub struct FileLogWriterHandle(Arc<FileLogWriter>);

#[inline]
pub(super) fn share(writer: FileLogWriter) -> (ArcFileLogWriter, FileLogWriterHandle) {
    let writer = Arc::new(writer);
    (ArcFileLogWriter(Arc::clone(&writer)), FileLogWriterHandle(writer))
}

impl std::ops::Deref for ArcFileLogWriter {
    type Target = FileLogWriter;

    fn deref(&self) -> &FileLogWriter {
        &self.0
    }
}

impl io::Write for ArcFileLogWriter {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !bytes.is_empty() {
            let now = clock::now();
            self.0.own.output.spool.submit(now.stamp, now.time.second, bytes);
        }
        Ok(bytes.len())
    }

    #[inline]
    fn write_fmt(&mut self, args: fmt::Arguments<'_>) -> io::Result<()> {
        Line::with(|line| {
            line.push_args(&args);
            self.write_all(line.bytes())
        })
    }

    #[inline]
    fn flush(&mut self) -> io::Result<()> {
        LogWriter::flush(&*self.0)
    }
}

impl FileLogWriterHandle {
    /// As [`FileLogWriter::existing_log_files`].
    ///
    /// # Errors
    /// If the folder cannot be read.
    #[inline]
    pub fn existing_log_files(&self, selector: &LogfileSelector) -> Result<Vec<PathBuf>, Error> {
        self.0.existing_log_files(selector)
    }
}

impl Drop for FileLogWriterHandle {
    #[inline]
    fn drop(&mut self) {
        self.0.shutdown();
    }
}
