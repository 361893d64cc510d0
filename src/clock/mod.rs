//! When a record was logged, and what that time is called in the logger's zone.

mod wall;
mod zone;

pub(crate) use wall::now;
pub(crate) use zone::{Zone, force_utc, system_offset};

use crate::os;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

/// A point in wall-clock time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Time {
    /// Whole seconds since the Unix epoch.
    pub(crate) second: i64,
    pub(crate) nanos: u32,
}

const NANOS_PER_SECOND: u32 = 1_000_000_000;

impl Time {
    #[inline]
    pub(crate) fn now() -> Self {
        Self::after_epoch(os::time::wall_clock())
    }

    /// A clock set past the year 9999 reads as its last day.
    fn after_epoch(since: Duration) -> Self {
        const LAST_DAY: u64 = 253_402_214_400;
        Self { second: since.as_secs().min(LAST_DAY) as i64, nanos: since.subsec_nanos() }
    }

    pub(crate) fn at_second(second: i64) -> Self {
        Self { second, nanos: 0 }
    }
}

impl From<SystemTime> for Time {
    /// A clock set before 1970 reads as 1970.
    fn from(time: SystemTime) -> Self {
        Self::after_epoch(time.duration_since(UNIX_EPOCH).unwrap_or_default())
    }
}

/// A record's place among all others, and its time. Only the stamp decides order.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moment {
    pub(crate) stamp: u64,
    pub(crate) time: Time,
}

impl Moment {
    /// For a line that goes to no lane.
    pub(crate) fn at(time: Time) -> Self {
        Self { stamp: 0, time }
    }
}
