//! The one setting that governs timestamps, rotation boundaries and file names.

use super::Time;
use crate::os;
use chrono::{DateTime, FixedOffset, Offset, Utc};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Zone {
    #[default]
    Local,
    Utc,
}

impl Zone {
    /// The offset in force at a Unix time. Where the system cannot tell, it is UTC's, and is
    /// printed as that.
    pub(crate) fn offset(self, second: i64) -> FixedOffset {
        match self {
            Self::Local => os::zone::local_offset(second).and_then(FixedOffset::east_opt),
            Self::Utc => None,
        }
        .unwrap_or(Utc.fix())
    }

    pub(crate) fn date_time(self, time: Time) -> DateTime<FixedOffset> {
        DateTime::from_timestamp(time.second, time.nanos)
            .unwrap_or_default()
            .with_timezone(&self.offset(time.second))
    }
}
