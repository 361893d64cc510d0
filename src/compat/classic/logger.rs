//! The builder that also names the file.

use super::format::{self, AnyFormat};
use super::handle::{self, LoggerHandle};
use crate::format::FormatChoice;
use crate::writers::LogWriter;
use crate::{
    AdaptiveFormat, Cleanup, Criterion, Duplicate, Error, FileSpec, FormatFunction,
    LogSpecification, Naming, WriteMode, notice,
};
use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

/// Where ordinary records go.
pub enum LogTarget {
    /// Standard error.
    StdErr,
    /// Standard output.
    StdOut,
    /// The file that the builder's other methods name.
    File,
    /// This writer.
    Writer(Box<dyn LogWriter>),
    /// The file and this writer.
    FileAndWriter(Box<dyn LogWriter>),
    /// Nowhere.
    DevNull,
}

impl fmt::Debug for LogTarget {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::StdErr => "StdErr",
            Self::StdOut => "StdOut",
            Self::File => "File",
            Self::Writer(_) => "Writer(..)",
            Self::FileAndWriter(_) => "FileAndWriter(..)",
            Self::DevNull => "DevNull",
        })
    }
}

/// Sets up a logger; see [`crate::Logger`], into which it converts.
#[derive(Debug)]
#[must_use]
pub struct Logger {
    inner: crate::Logger,
    target: LogTarget,
    file: FileSpec,
    /// What was wrong with the spec, whose good parts are in use.
    fault: Option<Error>,
}

/// Methods that pass their arguments on to the method of that name on one field.
macro_rules! pass_on {
    ($field:ident, $to:literal: $($(#[$cfg:meta])* $name:ident($($argument:ident: $type:ty),*);)*) => {$(
        #[doc = concat!("See [`", $to, "::", stringify!($name), "`].")]
        $(#[$cfg])*
        pub fn $name(self, $($argument: $type),*) -> Self {
            Self { $field: self.$field.$name($($argument),*), ..self }
        }
    )*};
}

impl Logger {
    /// A logger with this spec.
    pub fn with(spec: impl Into<LogSpecification>) -> Self {
        let inner = crate::Logger::with(spec);
        Self { inner, target: LogTarget::StdErr, file: FileSpec::default(), fault: None }
    }

    /// A logger with the good parts of the spec in this string. Bad ones are reported at start.
    pub fn with_str<S: AsRef<str>>(spec: S) -> Self {
        Self::with_good_parts(LogSpecification::parse(spec))
    }

    /// As [`with_str`](Self::with_str), for `RUST_LOG`.
    pub fn with_env() -> Self {
        Self::with_good_parts(LogSpecification::env())
    }

    /// As [`with_env`](Self::with_env), or this string if `RUST_LOG` is unset or malformed.
    pub fn with_env_or_str<S: AsRef<str>>(spec: S) -> Self {
        Self::with_good_parts(LogSpecification::env_or_parse(spec))
    }

    fn with_good_parts(parsed: Result<LogSpecification, Error>) -> Self {
        let spec = match &parsed {
            Ok(spec) | Err(Error::Parse(_, spec)) => spec.clone(),
            Err(_) => LogSpecification::off(),
        };
        Self { fault: parsed.err(), ..Self::with(spec) }
    }

    /// Refuses to go on with a spec that had bad parts.
    ///
    /// # Errors
    /// [`Error::Parse`].
    pub fn check_parser_error(mut self) -> Result<Self, Error> {
        self.fault.take().map_or(Ok(self), Err)
    }

    /// Sets where ordinary records go.
    pub fn log_target(self, target: LogTarget) -> Self {
        Self { target, ..self }
    }

    /// Logs to a file.
    pub fn log_to_file(self) -> Self {
        self.o_log_to_file(true)
    }

    /// Logs to a file, or else to stderr.
    pub fn o_log_to_file(self, to_file: bool) -> Self {
        self.log_target(if to_file { LogTarget::File } else { LogTarget::StdErr })
    }

    /// Also writes errors to stderr.
    pub fn duplicate_error(self) -> Self {
        self.o_duplicate_error(true)
    }

    /// Also writes errors to stderr, or else nothing.
    pub fn o_duplicate_error(self, duplicate: bool) -> Self {
        self.duplicate_to_stderr(if duplicate { Duplicate::Error } else { Duplicate::None })
    }

    /// Also writes `info` and above to stderr.
    pub fn duplicate_info(self) -> Self {
        self.o_duplicate_info(true)
    }

    /// Also writes `info` and above to stderr, or else nothing.
    pub fn o_duplicate_info(self, duplicate: bool) -> Self {
        self.duplicate_to_stderr(if duplicate { Duplicate::Info } else { Duplicate::None })
    }

    /// Sets the format of the file, stderr and stdout. For a primary writer, use
    /// [`format_for_writer`](Self::format_for_writer).
    pub fn format<Arity>(self, format: impl AnyFormat<Arity>) -> Self {
        let format = FormatChoice::closure(format::closure(format));
        Self { inner: self.inner.set(|it| it.format_own_outputs(format)), ..self }
    }

    /// Starts a new file, with the next number in its name, once one has more than `bytes`.
    pub fn rotate_over_size(self, bytes: usize) -> Self {
        self.o_rotate_over_size(Some(bytes))
    }

    /// As [`rotate_over_size`](Self::rotate_over_size), or no rotation.
    pub fn o_rotate_over_size(self, bytes: Option<usize>) -> Self {
        let limit = bytes.map(|bytes| Criterion::Size(bytes as u64));
        self.o_rotate(limit.map(|limit| (limit, Naming::NumbersDirect, Cleanup::Never)))
    }

    /// Includes the start time in the file's name, or not.
    pub fn o_timestamp(self, timestamp: bool) -> Self {
        Self { file: self.file.use_timestamp(timestamp), ..self }
    }

    /// Buffers without a timer, or not at all.
    pub fn use_buffering(self, buffer: bool) -> Self {
        self.write_mode(if buffer { WriteMode::BufferDontFlush } else { WriteMode::Direct })
    }

    /// Buffers, and flushes every second.
    pub fn buffer_and_flush(self) -> Self {
        self.write_mode(WriteMode::BufferAndFlush)
    }

    /// Buffers so many bytes, and flushes at this interval.
    pub fn buffer_and_flush_with(self, capacity: usize, interval: Duration) -> Self {
        self.write_mode(WriteMode::BufferAndFlushWith(capacity, interval))
    }

    pass_on! { file, "FileSpec":
        directory(directory: impl Into<PathBuf>);
        o_directory(directory: Option<impl Into<PathBuf>>);
        basename(basename: impl Into<String>);
        o_basename(basename: Option<impl Into<String>>);
        discriminant(discriminant: impl Into<String>);
        o_discriminant(discriminant: Option<impl Into<String>>);
        suffix(suffix: impl Into<String>);
        suppress_timestamp();
    }

    pass_on! { inner, "crate::Logger":
        append();
        o_append(append: bool);
        print_message();
        o_print_message(print_message: bool);
        create_symlink(symlink: impl Into<PathBuf>);
        o_create_symlink(symlink: Option<impl Into<PathBuf>>);
        rotate(criterion: Criterion, naming: Naming, cleanup: Cleanup);
        o_rotate(rotation: Option<(Criterion, Naming, Cleanup)>);
        cleanup_in_background_thread(in_background: bool);
        use_windows_line_ending();
        write_mode(mode: WriteMode);
        duplicate_to_stderr(duplicate: Duplicate);
        duplicate_to_stdout(duplicate: Duplicate);
        add_writer(name: impl Into<String>, writer: Box<dyn LogWriter>);
        format_for_files(format: FormatFunction);
        format_for_stderr(format: FormatFunction);
        format_for_stdout(format: FormatFunction);
        format_for_writer(format: FormatFunction);
        adaptive_format_for_stderr(format: AdaptiveFormat);
        adaptive_format_for_stdout(format: AdaptiveFormat);
        #[cfg(feature = "colors")]
        set_palette(palette: String);
    }

    /// See [`crate::Logger::start`].
    ///
    /// # Errors
    /// As there.
    pub fn start(self) -> Result<LoggerHandle, Error> {
        crate::Logger::from(self).start().map(LoggerHandle)
    }

    /// The same as [`start`](Self::start).
    ///
    /// # Errors
    /// As there.
    pub fn start_reconfigurable(self) -> Result<LoggerHandle, Error> {
        self.start()
    }

    /// See [`crate::Logger::build`].
    ///
    /// # Errors
    /// As there.
    pub fn build(self) -> Result<(Box<dyn log::Log>, LoggerHandle), Error> {
        crate::Logger::from(self).build().map(|(logger, handle)| (logger, LoggerHandle(handle)))
    }

    /// See [`crate::Logger::start_with_specfile`].
    ///
    /// # Errors
    /// As there.
    #[cfg(feature = "specfile_without_notification")]
    pub fn start_with_specfile<P: AsRef<std::path::Path>>(
        self,
        path: P,
    ) -> Result<LoggerHandle, Error> {
        crate::Logger::from(self).start_with_specfile(path).map(LoggerHandle)
    }
}

impl From<Logger> for crate::Logger {
    fn from(Logger { inner, target, file, fault }: Logger) -> Self {
        fault.iter().map(handle::complaint).for_each(notice::report);
        match target {
            LogTarget::StdErr => inner.log_to_stderr(),
            LogTarget::StdOut => inner.log_to_stdout(),
            LogTarget::File => inner.log_to_file(file),
            LogTarget::Writer(writer) => inner.log_to_writer(writer),
            LogTarget::FileAndWriter(writer) => inner.log_to_file_and_writer(file, writer),
            LogTarget::DevNull => inner.do_not_log(),
        }
    }
}
