//! The settings of a syslog writer.

use super::connection::Receiver;
use super::message::{Encoder, Head, token};
use super::{
    SyslogConnection, SyslogFacility, SyslogLineHeader, SyslogWriter, syslog_default_format,
};
use crate::entry::Entry;
use crate::format::{FormatFunction, Line};
use crate::os;
use crate::sink::net::{DEFAULT_BACKLOG, Endpoint, Server};
use crate::writers::net::{LevelToSyslogSeverity, NetWriter, program_name, severity, text_format};
use log::LevelFilter;
use std::io;
use std::num::NonZeroU32;

/// Every receiver must take this much (RFC 5424, 6.1), and any header fits it.
const SMALLEST_LIMIT: usize = 480;
/// The most that UDP carries over IPv4.
const LARGEST_DATAGRAM: usize = 65_507;
/// rsyslog takes 8,096 bytes by default, and reads what a stream has beyond that as a new message.
const USUAL_STREAM_LIMIT: usize = 8_000;

/// Sets up a [`SyslogWriter`], where there is an example.
#[derive(Debug)]
#[must_use]
pub struct SyslogWriterBuilder {
    connection: SyslogConnection,
    header: SyslogLineHeader,
    facility: SyslogFacility,
    /// Only the older spelling of RFC 3164 has none.
    pub(crate) host: Option<String>,
    process: Option<String>,
    severity: LevelToSyslogSeverity,
    max_level: LevelFilter,
    format: FormatFunction,
    limit: Option<usize>,
    backlog: usize,
}

impl SyslogWriter {
    /// Starts setting up a writer.
    pub fn builder(
        connection: SyslogConnection,
        header: SyslogLineHeader,
        facility: SyslogFacility,
    ) -> SyslogWriterBuilder {
        SyslogWriterBuilder {
            connection,
            header,
            facility,
            host: Some(os::net::host_name()),
            process: None,
            severity: severity::by_name,
            max_level: LevelFilter::Warn,
            format: syslog_default_format,
            limit: None,
            backlog: DEFAULT_BACKLOG,
        }
    }
}

impl SyslogWriterBuilder {
    /// Names the process. The default is the program's file name.
    pub fn custom_process_name(self, name: Option<&str>) -> Self {
        Self { process: name.map(str::to_owned), ..self }
    }

    /// Sets how levels become severities.
    pub fn determine_severity(self, mapping: LevelToSyslogSeverity) -> Self {
        Self { severity: mapping, ..self }
    }

    /// Sets the deepest level that is sent. The default is `Warn`.
    pub fn max_log_level(self, max_log_level: LevelFilter) -> Self {
        Self { max_level: max_log_level, ..self }
    }

    /// Sets the format of what follows the header. The default is [`syslog_default_format`].
    pub fn format(self, format: FormatFunction) -> Self {
        Self { format, ..self }
    }

    /// Cuts messages to this size, header included; at least 480, and for a datagram at most 65,507.
    /// By default a datagram is cut to 1,024 bytes with RFC 3164 and to 2,048 with RFC 5424, and a
    /// message on a stream to 8,000.
    ///
    /// On a stream, stay below the server's own limit: rsyslog reads the rest as another message.
    pub fn max_message_size(self, bytes: usize) -> Self {
        Self { limit: Some(bytes.max(SMALLEST_LIMIT)), ..self }
    }

    /// Sets how many datagrams a second go out over UDP; each KiB begun counts as one. The default
    /// of 10,000 keeps a burst or a backlog from overrunning the server, where its loss would go
    /// uncounted. Other transports wait for the server by themselves.
    pub fn udp_rate(mut self, datagrams_per_second: NonZeroU32) -> Self {
        if let Endpoint::Udp(udp) = &mut self.connection.endpoint {
            udp.datagrams_per_second = datagrams_per_second;
        }
        self
    }

    /// Sends the chosen header to a Unix socket just as over the network, for a server that is set
    /// up to read it there.
    ///
    /// Without this, RFC 3164 has no host name on a Unix socket. `/dev/log` gets that header in
    /// place of RFC 5424's too, with the key-values before the text, since rsyslog and journald
    /// expect no other there.
    pub fn full_header(mut self) -> Self {
        if self.connection.receiver != Receiver::Call {
            self.connection.receiver = Receiver::Network;
        }
        self
    }

    /// Sets how much may wait for the server before new records are dropped. The default is 8 MiB.
    pub fn backlog(self, bytes: usize) -> Self {
        Self { backlog: bytes, ..self }
    }

    /// Starts the writer.
    ///
    /// # Errors
    /// If its thread cannot be started.
    pub fn build(self) -> io::Result<Box<SyslogWriter>> {
        let Self { mut facility, severity, format, .. } = self;
        if (self.connection.receiver, facility) == (Receiver::Call, SyslogFacility::Kernel) {
            // To the C library, this facility's number means "the default".
            facility = SyslogFacility::UserLevel;
        }
        let (head, limit, format) = (self.head(), self.limit(), text_format(format));
        let encoder = Encoder { head, limit, facility, severity, format };
        let sink = self.connection.endpoint.into_sink(self.connection.link, self.backlog)?;
        let encode = move |line: &mut Line, entry: &Entry<'_>| encoder.encode(line, entry);
        Ok(Box::new(SyslogWriter(NetWriter::start(encode, sink, self.max_level, || false))))
    }

    fn head(&self) -> Head {
        // In RFC 3164's layout, these would end the name early.
        let tag = self.process_name(32, "[]:");
        let (receiver, with_pairs) =
            (self.connection.receiver, self.header != SyslogLineHeader::Rfc3164);
        #[cfg(unix)]
        if receiver == Receiver::Call {
            os::net::name_in_syslog(&tag);
            if !cfg!(target_os = "linux") {
                return Head::Bare { with_pairs };
            }
        }
        let host = self.host.iter().map(|host| token(host, 255, ""));
        let sender = |process| host.chain([process]).collect::<Vec<_>>().join(" ");
        match (&self.header, receiver) {
            (SyslogLineHeader::Rfc5424(id), Receiver::Network | Receiver::Local) => {
                Head::Rfc5424 { sender: sender(self.process_name(48, "")), id: token(id, 32, "") }
            }
            (_, Receiver::Network) => Head::Rfc3164 { sender: sender(tag), with_pairs },
            _ => Head::Rfc3164 { sender: tag, with_pairs },
        }
    }

    fn process_name(&self, longest: usize, banned: &str) -> String {
        token(&self.process.clone().unwrap_or_else(program_name), longest, banned)
    }

    fn limit(&self) -> usize {
        let is_stream = self.connection.endpoint.terminator().is_some();
        match (self.limit, &self.header) {
            (limit, _) if is_stream => limit.unwrap_or(USUAL_STREAM_LIMIT),
            (Some(limit), _) => limit.min(LARGEST_DATAGRAM),
            (None, SyslogLineHeader::Rfc3164) => 1024,
            (None, SyslogLineHeader::Rfc5424(_)) => 2048,
        }
    }
}
