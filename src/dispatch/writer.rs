//! The traits by which users add to a record's way.

use super::OwnOutput;
use crate::Error;
use crate::format::{DeferredNow, FormatFunction};
use log::{LevelFilter, Record};
use std::any::Any;
use std::io;

/// Lets a [`LogWriter`] be downcast. Every `'static` type has it.
pub trait AsAny {
    /// This value, as [`Any`].
    fn as_any_ref(&self) -> &dyn Any;
}

impl<T: Any> AsAny for T {
    fn as_any_ref(&self) -> &dyn Any {
        self
    }
}

/// An output of your own. It is called on the logging thread, under none of the logger's locks.
///
/// ```
/// use logspool::writers::LogWriter;
/// use logspool::{DeferredNow, Logger, Record};
/// use std::{io, sync::mpsc};
///
/// struct ToChannel(mpsc::Sender<String>);
///
/// impl LogWriter for ToChannel {
///     fn write(&self, _: &mut DeferredNow, record: &Record) -> io::Result<()> {
///         self.0.send(record.args().to_string()).map_err(io::Error::other)
///     }
///
///     fn flush(&self) -> io::Result<()> {
///         Ok(())
///     }
/// }
///
/// let (sender, receiver) = mpsc::channel();
/// Logger::try_with_str("info")?.add_writer("Alert", Box::new(ToChannel(sender))).start()?;
/// log::error!(target: "{Alert,_Default}", "to the channel and to stderr");
/// assert_eq!(receiver.recv().unwrap(), "to the channel and to stderr");
/// # Ok::<(), logspool::Error>(())
/// ```
pub trait LogWriter: Send + Sync + AsAny {
    /// Takes one record.
    ///
    /// # Errors
    /// An error goes to the error channel.
    fn write(&self, now: &mut DeferredNow, record: &Record<'_>) -> io::Result<()>;

    /// Writes out whatever is buffered. If the logger's [write mode](crate::WriteMode) has a
    /// buffer and an interval, a background thread calls this within that after each record.
    ///
    /// # Errors
    /// An error goes to the error channel.
    fn flush(&self) -> io::Result<()>;

    /// The deepest level that an [added](crate::Logger::add_writer) writer wants. `log` lets records
    /// through down to it; the writer itself must skip deeper ones.
    fn max_log_level(&self) -> LevelFilter {
        LevelFilter::Trace
    }

    /// Tells the primary writer which format was chosen for it. A template or a closure comes as a
    /// function too.
    fn format(&mut self, format: FormatFunction) {
        let _ = format;
    }

    /// Called on [`shutdown`](crate::LoggerHandle::shutdown) and when the last handle is dropped.
    /// Records may still follow.
    fn shutdown(&self) {}

    /// Called by [`reopen_output`](crate::LoggerHandle::reopen_output).
    ///
    /// # Errors
    /// An error goes to that method's caller.
    fn reopen_output(&self) -> Result<(), Error> {
        Ok(())
    }

    /// Called by [`trigger_rotation`](crate::LoggerHandle::trigger_rotation).
    ///
    /// # Errors
    /// An error goes to that method's caller.
    fn rotate(&self) -> Result<(), Error> {
        Ok(())
    }

    /// Only this crate's own writers have one. It is no part of the API.
    #[doc(hidden)]
    fn __own_output(&self) -> Option<&OwnOutput> {
        None
    }
}

/// Sees each record that the spec, a route or the flight recorder has taken, and passes on what it likes.
///
/// ```
/// use logspool::filter::{LogLineFilter, LogLineWriter};
/// use logspool::{DeferredNow, Logger, Record};
///
/// struct NoHealthChecks;
///
/// impl LogLineFilter for NoHealthChecks {
///     fn write(&self, now: &mut DeferredNow, record: &Record, next: &dyn LogLineWriter) -> std::io::Result<()> {
///         if record.args().to_string().contains("/health") { Ok(()) } else { next.write(now, record) }
///     }
/// }
///
/// Logger::try_with_str("info")?.filter(Box::new(NoHealthChecks)).start()?;
/// # Ok::<(), logspool::Error>(())
/// ```
pub trait LogLineFilter {
    /// Calls `log_line_writer` for each record that is to be written.
    ///
    /// # Errors
    /// An error goes to the error channel.
    fn write(
        &self,
        now: &mut DeferredNow,
        record: &Record<'_>,
        log_line_writer: &dyn LogLineWriter,
    ) -> io::Result<()>;
}

/// The outputs behind a [`LogLineFilter`].
pub trait LogLineWriter {
    /// Writes one record.
    ///
    /// # Errors
    /// None from the logger's own outputs, which report their trouble themselves.
    fn write(&self, now: &mut DeferredNow, record: &Record<'_>) -> io::Result<()>;
}
