//! All of a spool that only one thread may use at a time.

use super::drain::Drain;
use super::sink_driver::{SinkDriver, WhenFull};
use crate::clock::Moment;
use crate::format::Line;
use crate::os::fork;
use crate::sink::PathCheck;
use std::sync::Arc;

pub(super) struct DrainState {
    /// The fork generation that the lanes and the sink belong to.
    pub(super) generation: usize,
    pub(super) drain: Drain,
    pub(super) driver: SinkDriver,
    /// The stamp of the latest request to reopen that has been served.
    pub(super) served: u64,
    /// Records have gone out since the timer last asked.
    pub(super) active: bool,
    /// Each thread that has unlocked it with something still to say holds a clone.
    pub(super) pending_notices: Arc<()>,
    pub(super) dump: Dump,
}

impl DrainState {
    /// Whether a guest's lanes are half written out, so that nothing may come between.
    #[inline]
    pub(super) fn is_dumping(&self) -> bool {
        super::record::HAS_PATTERNS && self.dump.since.is_some()
    }

    pub(super) fn new(driver: SinkDriver) -> Self {
        Self {
            generation: fork::generation(),
            drain: Drain::default(),
            driver,
            served: 0,
            active: false,
            pending_notices: Arc::default(),
            dump: Dump::default(),
        }
    }
}

/// The writing out of a guest's lanes. Its lines keep their room, so that a signal's allocates nothing.
#[derive(Default)]
pub(super) struct Dump {
    /// If one is under way: when it began, and the last stamp that belongs to it.
    pub(super) since: Option<(Moment, u64)>,
    /// The opening and the closing one. Each is emptied once it is written.
    pub(super) markers: [Line; 2],
    pub(super) cause: Line,
}

/// How far a drain goes, and how it treats the sink.
#[derive(Clone, Copy)]
pub(super) struct DrainScope {
    pub(super) path_check: PathCheck,
    /// The last stamp, if not the present.
    pub(super) until: Option<u64>,
    pub(super) when_full: WhenFull,
}

impl DrainScope {
    pub(super) fn all(path_check: PathCheck) -> Self {
        Self { path_check, until: None, when_full: WhenFull::Stop }
    }
}
