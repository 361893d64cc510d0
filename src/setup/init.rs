//! The front door without settings in code.

use super::environment::{Destination, Environment};
use crate::clock::Zone;
use crate::dispatch::{Dispatch, Output};
use crate::notice::{Notice, NoticeKind, Reporter};
use crate::os::{Stream, signal};
use crate::sink::file::FileSink;
use crate::sink::{Sink, StreamSink};
use log::{Log, Metadata, Record, SetLoggerError};
use std::sync::{Arc, OnceLock};

/// The logger that logspool installs. It cannot be made or used directly.
pub struct MinimalLogger(OnceLock<Dispatch>);

static INSTALLED: MinimalLogger = MinimalLogger(OnceLock::new());

impl std::fmt::Debug for MinimalLogger {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("MinimalLogger").finish_non_exhaustive()
    }
}

impl Log for MinimalLogger {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        self.0.get().is_some_and(|dispatch| dispatch.enabled(metadata))
    }

    fn log(&self, record: &Record<'_>) {
        if let Some(dispatch) = self.0.get() {
            dispatch.log(record);
        }
    }

    fn flush(&self) {
        if let Some(dispatch) = self.0.get() {
            dispatch.flush();
        }
    }
}

/// Installs a logger that is configured by the environment.
///
/// ```
/// logspool::init().expect("no other logger is installed");
/// log::info!("started");
/// ```
///
/// # Errors
/// If a logger is already installed. A bad variable is no error: it gets a line on stderr.
pub fn init() -> Result<(), SetLoggerError> {
    log::set_logger(&INSTALLED)?;
    let mut environment = Environment::default();
    let (spec, format, buffering) =
        (environment.spec(), environment.format(), environment.buffering());
    let sink = match environment.destination() {
        Destination::Stream(stream) => Err(stream),
        Destination::File(path) => FileSink::open(&path).map_err(|error| {
            let cause = format!("it cannot be opened: {error}");
            environment.complain("RUST_LOG_FILE", &path.to_string_lossy(), &cause, "using stderr");
            Stream::Stderr
        }),
    };
    let is_file = sink.is_ok();
    let sink = sink.map_or_else(
        |stream| Box::new(StreamSink::new(stream)) as Box<dyn Sink>,
        |file| Box::new(file),
    );
    let reporter = Arc::new(Reporter::default());
    let output = Output::start(
        format,
        Zone::Utc,
        sink,
        buffering.filter(|_| is_file),
        Arc::clone(&reporter),
    );
    if let Some(Err(error)) = is_file.then(|| output.spool.reopen_on(signal::HANG_UP)) {
        reporter
            .report(Notice::new(NoticeKind::Setting, format!("cannot listen for SIGHUP: {error}")));
    }
    let level = spec.max_level();
    INSTALLED.0.get_or_init(|| Dispatch::new(spec, output));
    log::set_max_level(level);
    environment.notices.into_iter().for_each(|notice| reporter.report(notice));
    Ok(())
}

/// Writes out the buffered records of all threads. Later records are written at once.
///
/// An orderly exit does this by itself. Call it before leaving in a way that runs no exit
/// handlers, such as `exec` or `_exit`.
pub fn shutdown() {
    crate::spool::shut_down_all();
}
