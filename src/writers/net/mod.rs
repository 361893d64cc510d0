//! Writers for log servers. They differ only in how they encode a record and where they send it.

#[cfg(all(unix, feature = "journald"))]
pub(crate) mod journald;
#[cfg(feature = "otlp")]
pub(crate) mod otlp;
pub(crate) mod severity;
#[cfg(feature = "syslog_writer")]
pub(crate) mod syslog;

pub use severity::{LevelToSyslogSeverity, SyslogSeverity};

use crate::dispatch::{Output, OwnOutput, Takes};
use crate::entry::Entry;
use crate::format::{Body, Format, FormatChoice, FormatFunction, FormatOptions, Line, Nature};
use crate::sink::net::NetSink;
use crate::spool::{Buffering, Drainer, SpoolOptions};
use log::LevelFilter;
use std::path::Path;
use std::time::Duration;

/// A drain only copies to the sink's backlog, so a caller may well do it.
const BUFFERING: Buffering = Buffering {
    size: 32 << 10,
    interval: Some(Duration::from_millis(20)),
    linger: None,
    drainer: Drainer::Caller,
};

/// What is inside each of these writers.
#[derive(Debug)]
struct NetWriter(OwnOutput);

impl NetWriter {
    fn start(
        encode: impl Fn(&mut Line, &Entry<'_>) + Send + Sync + 'static,
        sink: NetSink,
        max_level: LevelFilter,
        is_muted: fn() -> bool,
    ) -> Self {
        let body = Body::code(Nature::Unknown, move |line, entry, _| encode(line, entry));
        let format = Format::new(FormatChoice::Body(body), FormatOptions::default());
        let options = SpoolOptions { buffering: Some(BUFFERING), ..SpoolOptions::default() };
        let output = Output::start(format, Box::new(sink), options);
        Self(OwnOutput { output, max_level, takes: Takes::RecordsUnless(is_muted) })
    }
}

/// The format of a message's text.
fn text_format(function: FormatFunction) -> Format {
    Format::new(FormatChoice::of(function), FormatOptions::default())
}

/// Makes a type that wraps a [`NetWriter`] a `LogWriter`.
macro_rules! log_writer {
    ($writer:ty) => {
        impl $crate::dispatch::LogWriter for $writer {
            fn write(
                &self,
                now: &mut $crate::DeferredNow,
                it: &log::Record,
            ) -> std::io::Result<()> {
                $crate::entry::Entry::behind(it, now.moment(), |entry| self.0.0.write(entry));
                Ok(())
            }

            fn flush(&self) -> std::io::Result<()> {
                self.0.0.output.spool.flush();
                Ok(())
            }

            fn max_log_level(&self) -> log::LevelFilter {
                self.0.0.max_level
            }

            fn shutdown(&self) {
                self.0.0.output.spool.flush();
            }

            /// One that is switched off is not to get a flight recorder's dump.
            fn __own_output(&self) -> Option<&$crate::dispatch::OwnOutput> {
                Some(&self.0.0).filter(|own| own.max_level != log::LevelFilter::Off)
            }
        }
    };
}
use log_writer;

impl Drop for NetWriter {
    fn drop(&mut self) {
        // A background thread may hold the spool for a moment longer.
        self.0.output.spool.shut_down();
    }
}

/// The file name that the program was started by. A server would end a path at its first slash.
fn program_name() -> String {
    let path = std::env::args_os().next().unwrap_or_default();
    Path::new(&path).file_name().unwrap_or_default().to_string_lossy().into_owned()
}
