//! flexi_logger's builder. This file holds the choice of spec; the stages' methods are in `stages/`.

mod formats;
mod outputs;
mod process;
#[cfg(feature = "routing")]
mod routing;
#[cfg(feature = "specfile_without_notification")]
mod spec_file;
#[cfg(feature = "tracing")]
mod tracing;

use super::{LoggerHandle, Settings, variables};
use crate::Error;
use crate::debug::debug_by;
use crate::dispatch::{MinimalLogger, Stage};
use crate::format::{AdaptiveFormat, FormatChoice, default_format};
use crate::notice::{Broken, ErrorChannel};
use crate::os::Stream;
use crate::spec::LogSpecification;
use crate::writers::file::{FileOptions, file_methods};
use log::Log;
use std::sync::Arc;

/// Sets up a logger.
///
/// Choose a spec, then outputs and formats, then [`start`](Self::start). By default records go to
/// stderr at once, in [`default_format`], coloured on a terminal.
///
/// ```
/// use logspool::{Cleanup, Criterion, Duplicate, FileSpec, Logger, Naming, WriteMode};
///
/// # let folder = tempfile::tempdir()?;
/// # let logs = folder.path();
/// let logger = Logger::try_with_env_or_str("info")?
///     .log_to_file(FileSpec::default().directory(logs))
///     .rotate(Criterion::Size(100_000_000), Naming::Timestamps, Cleanup::KeepLogFiles(7))
///     .write_mode(WriteMode::BufferAndFlush)
///     .format_for_files(logspool::opt_format)
///     .duplicate_to_stderr(Duplicate::Warn)
///     .start()?;
///
/// log::info!("to the file");
/// logger.parse_new_spec("debug")?;
/// # Ok::<(), logspool::Error>(())
/// ```
#[must_use]
pub struct Logger(pub(crate) Settings);

impl Logger {
    #[inline]
    pub(crate) fn set(mut self, change: impl FnOnce(&mut Settings)) -> Self {
        change(&mut self.0);
        self
    }

    pub(crate) fn with_stage(self, stage: impl Stage + 'static) -> Self {
        self.set(|it| it.put_stage(Arc::new(stage)))
    }

    #[inline]
    fn file(&mut self) -> &mut FileOptions {
        &mut self.0.file
    }
}

/// # The spec
impl Logger {
    /// A logger with this spec or level.
    #[inline]
    pub fn with(spec: impl Into<LogSpecification>) -> Self {
        let [stderr, stdout] = [Stream::Stderr, Stream::Stdout].map(AdaptiveFormat::usual);
        Self(Settings::new(spec.into(), [default_format, stderr, stdout].map(FormatChoice::of)))
    }

    /// A logger with the spec in this string.
    ///
    /// # Errors
    /// As [`LogSpecification::parse`].
    pub fn try_with_str<S: AsRef<str>>(spec: S) -> Result<Self, Error> {
        LogSpecification::parse(spec).map(Self::with)
    }

    /// A logger with the spec in `RUST_LOG`. If that is unset, nothing is logged.
    ///
    /// # Errors
    /// As [`LogSpecification::parse`].
    #[inline]
    pub fn try_with_env() -> Result<Self, Error> {
        LogSpecification::env().map(Self::with)
    }

    /// A logger with the spec in `RUST_LOG`, or in this string if that is unset or malformed. A
    /// malformed one is reported at start.
    ///
    /// # Errors
    /// As [`LogSpecification::parse`], for the string.
    pub fn try_with_env_or_str<S: AsRef<str>>(spec: S) -> Result<Self, Error> {
        let mut logger = Self::with(LogSpecification::env_or_parse(spec)?);
        logger.0.notices.extend(variables::overruled_spec(&logger.0.spec));
        Ok(logger)
    }
}

file_methods!(Logger);

/// # Trouble
impl Logger {
    /// Sets where the loggers of this process report their own trouble.
    #[inline]
    pub fn error_channel(self, channel: ErrorChannel) -> Self {
        self.set(|it| it.error_channel = Some(channel))
    }

    /// With `true`, panics when a notice cannot be delivered. By default it is dropped.
    #[inline]
    pub fn panic_if_error_channel_is_broken(self, panic: bool) -> Self {
        self.set(|it| it.broken_channel = Some(if panic { Broken::Panic } else { Broken::Ignore }))
    }
}

/// # Starting
impl Logger {
    /// Installs the logger for the whole process. The handle may be dropped: logging goes on.
    ///
    /// # Errors
    /// If the file could not be written, the palette is bad, or a logger or subscriber is already installed.
    /// Nothing in the process has changed then.
    pub fn start(self) -> Result<LoggerHandle, Error> {
        self.0.install()
    }

    /// Makes the logger without installing it, as for wrapping in another. It does set `log`'s
    /// maximum level.
    ///
    /// # Errors
    /// If the file could not be written, or the palette is bad.
    #[inline]
    pub fn build(self) -> Result<(Box<dyn Log>, LoggerHandle), Error> {
        let handle = self.0.build()?;
        Ok((Box::new(MinimalLogger::new(handle.dispatch())), handle))
    }
}

debug_by!(Logger, |it| spec: it.0.spec);
