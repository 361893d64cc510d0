//! How flexi_logger spelt a syslog writer up to 0.28.

use crate::writers::net::{LevelToSyslogSeverity, severity};
use crate::writers::{SyslogConnection, SyslogFacility, SyslogLineHeader, SyslogWriter};
use log::LevelFilter;
use std::io;

/// An older name of [`SyslogConnection`].
pub type Syslog = SyslogConnection;

impl SyslogWriter {
    /// An older spelling of the [`builder`](Self::builder) with [`SyslogLineHeader::Rfc5424`].
    ///
    /// # Errors
    /// If the writer's thread cannot be started.
    pub fn try_new(
        facility: SyslogFacility,
        determine_severity: Option<LevelToSyslogSeverity>,
        max_log_level: LevelFilter,
        message_id: String,
        syslog: Syslog,
    ) -> io::Result<Box<Self>> {
        Self::builder(syslog, SyslogLineHeader::Rfc5424(message_id), facility)
            .determine_severity(determine_severity.unwrap_or(severity::by_name))
            .max_log_level(max_log_level)
            .build()
    }

    /// An older spelling of the [`builder`](Self::builder) with [`SyslogLineHeader::Rfc3164`]. Its
    /// header has no host name.
    ///
    /// # Errors
    /// If the writer's thread cannot be started.
    pub fn try_new_bsd(
        facility: SyslogFacility,
        determine_severity: Option<LevelToSyslogSeverity>,
        max_log_level: LevelFilter,
        syslog: Syslog,
    ) -> io::Result<Box<Self>> {
        let mut builder = Self::builder(syslog, SyslogLineHeader::Rfc3164, facility);
        builder.host = None;
        let severity = determine_severity.unwrap_or(severity::by_name);
        builder.determine_severity(severity).max_log_level(max_log_level).build()
    }
}
