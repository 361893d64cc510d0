//! The time of a record, as format functions and writers see it.

use crate::clock::{self, Moment, Time, Zone};
use chrono::format::{DelayedFormat, StrftimeItems};
use chrono::{DateTime, Local, SecondsFormat, Utc};
use std::time::SystemTime;

/// The `strftime` pattern of the built-in formats' timestamp.
pub const TS_DASHES_BLANK_COLONS_DOT_BLANK: &str = "%Y-%m-%d %H:%M:%S%.6f %:z";

/// A record's time. The clock is read at most once, so all outputs show the same time.
///
/// ```
/// use logspool::{DeferredNow, Record};
/// use std::io::{self, Write};
///
/// fn short(out: &mut dyn Write, now: &mut DeferredNow, record: &Record) -> io::Result<()> {
///     write!(out, "{} {}", now.format("%H:%M:%S"), record.args())
/// }
/// logspool::Logger::try_with_str("info")?.format(short).start()?;
/// # Ok::<(), logspool::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct DeferredNow {
    time: Option<Time>,
    pub(super) zone: Zone,
    local: Option<DateTime<Local>>,
}

impl DeferredNow {
    /// A time that is read when it is first asked for.
    #[must_use]
    #[inline]
    pub fn new() -> Self {
        Self::default()
    }

    pub(crate) fn at(time: Time, zone: Zone) -> Self {
        Self { time: Some(time), zone, local: None }
    }

    pub(crate) fn time(&mut self) -> Time {
        *self.time.get_or_insert_with(Time::now)
    }

    /// This time with a fresh stamp: the value may be older than the call that it is used for.
    pub(crate) fn moment(&mut self) -> Moment {
        let now = clock::now();
        Moment { time: *self.time.get_or_insert(now.time), ..now }
    }

    /// The time in the system's zone, even if the logger uses UTC.
    #[inline]
    pub fn now(&mut self) -> &DateTime<Local> {
        let utc = self.now_utc_owned();
        let offset = || clock::system_offset(utc.timestamp());
        let local = || DateTime::from_naive_utc_and_offset(utc.naive_utc(), offset());
        self.local.get_or_insert_with(local)
    }

    /// The time in UTC.
    #[must_use]
    #[inline]
    pub fn now_utc_owned(&mut self) -> DateTime<Utc> {
        Zone::Utc.date_time(self.time()).to_utc()
    }

    /// The time in the logger's zone, by a [`strftime`](chrono::format::strftime) pattern.
    pub fn format<'b>(&mut self, pattern: &'b str) -> DelayedFormat<StrftimeItems<'b>> {
        match self.zone.in_force() {
            Zone::Utc => self.now_utc_owned().format(pattern),
            Zone::Local => self.now().format(pattern),
        }
    }

    /// The time in the logger's zone, such as `2026-03-14T09:26:53.589+01:00`.
    #[inline]
    pub fn format_rfc3339(&mut self) -> String {
        self.zone.date_time(self.time()).to_rfc3339_opts(SecondsFormat::Millis, false)
    }

    /// From now on, all timestamps, rotation boundaries and file names of the process are in UTC.
    #[inline]
    pub fn force_utc() {
        clock::force_utc();
    }
}

/// A given time, for testing a format or a writer. Rotation by age goes by it too.
impl From<SystemTime> for DeferredNow {
    fn from(time: SystemTime) -> Self {
        Self::at(time.into(), Zone::Local)
    }
}
