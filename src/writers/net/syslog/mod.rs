//! A syslog server as a writer.

mod builder;
mod connection;
mod header;
mod message;

pub use builder::SyslogWriterBuilder;
pub use connection::SyslogConnection;
pub use header::{SyslogFacility, SyslogLineHeader};

use super::{NetWriter, log_writer};
use crate::format::{DeferredNow, thread_name};
use log::Record;
use std::io::{self, Write};

/// A [`LogWriter`](crate::writers::LogWriter) for a syslog server.
///
/// A log call never waits for the server. Records wait in a bounded
/// [backlog](SyslogWriterBuilder::backlog) while it is away, and what does not fit is counted in
/// [`LoggerHandle::stats`](crate::LoggerHandle::stats) and reported. A flush or a fork waits one
/// second for a server that takes nothing and five for a slow one; an exit waits twice as long.
///
/// ```
/// use logspool::Logger;
/// use logspool::writers::{SyslogConnection, SyslogFacility, SyslogLineHeader, SyslogWriter};
///
/// # let server = std::net::UdpSocket::bind("127.0.0.1:0")?;
/// # let address = &*server.local_addr()?.to_string();
/// let connection = SyslogConnection::try_udp("127.0.0.1:0", address)?;
/// let header = SyslogLineHeader::Rfc5424("shop".to_owned());
/// let writer = SyslogWriter::builder(connection, header, SyslogFacility::LocalUse0).build()?;
/// let _handle = Logger::try_with_str("info")?.log_to_writer(writer).start()?;
/// log::warn!(order = 7; "out of stock");
/// # let mut message = [0; 2048];
/// # let len = server.recv(&mut message)?;
/// # assert!(message[..len].ends_with(br#" shop [log_kv order="7"] out of stock"#));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct SyslogWriter(pub(super) NetWriter);

log_writer!(SyslogWriter);

/// The message alone, such as `out of stock`.
///
/// # Errors
/// Those of `out`.
pub fn syslog_default_format(
    out: &mut dyn Write,
    _now: &mut DeferredNow,
    record: &Record<'_>,
) -> io::Result<()> {
    write!(out, "{}", record.args())
}

/// The thread's name and the message, such as `[main] out of stock`.
///
/// # Errors
/// Those of `out`.
pub fn syslog_format_with_thread(
    out: &mut dyn Write,
    _now: &mut DeferredNow,
    record: &Record<'_>,
) -> io::Result<()> {
    write!(out, "[{}] {}", thread_name::owned(), record.args())
}
