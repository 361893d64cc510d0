//! When to check on what other programs did to the live file. A check is a system call, which a
//! record in a flood cannot afford.

use crate::os::time::Instant;
use crate::sink::PathCheck;
use std::time::Duration;

/// How long a busy file goes without a check on what other programs did to it.
const CHECK_INTERVAL: Duration = Duration::from_millis(20);

/// So many writes in each interval get a check of their own, which at a modest rate is all of them.
const SPARE_CHECKS: u32 = 8;

/// How long a renamed file stays in use. Whoever renamed it may be about to create the new file
/// with its own permissions, and to send a signal that divides the records exactly.
const GRACE: Duration = Duration::from_millis(100);

#[derive(Debug)]
pub(super) struct FileWatch {
    interval_start: Instant,
    spare_checks: u32,
    last_in_place: Instant,
    /// Something has been written since the last check.
    pub(super) unconfirmed: bool,
}

impl FileWatch {
    pub(super) fn new() -> Self {
        let now = Instant::now();
        Self {
            interval_start: now,
            spare_checks: SPARE_CHECKS,
            last_in_place: now,
            unconfirmed: false,
        }
    }

    /// Whether to check now; if so, the check is counted.
    pub(super) fn start_check(&mut self, path_check: PathCheck) -> bool {
        let now = Instant::now();
        if now - self.interval_start >= CHECK_INTERVAL {
            (self.interval_start, self.spare_checks) = (now, SPARE_CHECKS);
        } else if path_check == PathCheck::Routine {
            let Some(left) = self.spare_checks.checked_sub(1) else { return false };
            self.spare_checks = left;
        }
        self.unconfirmed = false;
        true
    }

    pub(super) fn found_in_place(&mut self) {
        self.last_in_place = Instant::now();
    }

    /// Whether a file that was found renamed should be left for a new one.
    pub(super) fn leaves_renamed(&self, path_check: PathCheck) -> bool {
        match path_check {
            PathCheck::Routine => self.last_in_place.elapsed() >= GRACE,
            PathCheck::Now => true,
            PathCheck::BeforeReopening => false,
        }
    }
}
