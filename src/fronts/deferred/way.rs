//! Which records can wait in a lane as raw values, and where they go.

use crate::clock::Moment;
use crate::dispatch::{Dispatch, Output, Plan, Sole, installed};
use crate::entry::Entry;
use crate::format::pattern::{Numbered, Piece, Treatment};
use crate::os::Lock;
use crate::spec::Subject;
use crate::spool::Spool;
use log::Record;
use std::sync::{Arc, OnceLock};

/// How one call site's records of one level and thread reach their output.
#[derive(Clone, Copy)]
pub(super) struct Way {
    pub(super) pattern: &'static Numbered,
    spool: &'static Spool,
}

impl Way {
    /// Pushes a payload of `len` bytes, if that calls for nothing more. Returns whether it did.
    #[inline(always)]
    pub(super) fn defer(self, now: Moment, len: usize, fill: impl Fn(&mut [u8])) -> bool {
        self.spool.defer(now.stamp, now.time.second, len, fill)
    }

    /// For a record that its caller has formatted after all, as the first of a forked child is.
    pub(super) fn submit(self, now: Moment, line: &[u8]) {
        installed().into_iter().for_each(Dispatch::follow_fork);
        self.spool.submit(now.stamp, now.time.second, line);
    }
}

/// The way of `record` with the message `pieces`. `None` unless its plan is the fast way, with no gate, to an
/// output that buffers.
pub(super) fn way_for(record: &Record<'_>, pieces: &[Piece], now: Moment) -> Option<Way> {
    let (dispatch, level, target) = (installed()?, record.level(), record.target());
    let live = dispatch.live();
    let plan = live.plan(level, target, live.judge(level, target, Subject::Record)?);
    let Plan::Sole(Sole { output, constants, gate: None }) = plan else { return None };
    let is_it =
        |known: &Output| level > output.sync_level && Arc::ptr_eq(&known.spool, &output.spool);
    let (output, treatment) = deferring(dispatch).iter().find(|(known, _)| is_it(known))?;
    let entry = Entry { constants: constants.as_deref(), ..Entry::new(record, now) };
    let pattern = Numbered::enter(output.format.pattern(*treatment, &entry, pieces)?)?;
    output.spool.describe(pattern).ok()?;
    Some(Way { pattern, spool: &output.spool })
}

/// The installed logger's outputs that can take deferred records. Like it, they last for good.
fn deferring(installed: &Dispatch) -> &'static [(Output, Treatment)] {
    static OUTPUTS: OnceLock<Vec<(Output, Treatment)>> = OnceLock::new();
    /// Keeps a `fork` from copying the cell half set.
    static SETTING: Lock<()> = Lock::new(());
    OUTPUTS.get().unwrap_or_else(|| {
        let live = installed.live();
        let outputs = live.wiring.branches.iter().filter_map(|branch| branch.output());
        let buffered = outputs.filter(|output| output.spool.has_lanes());
        let found = buffered.filter_map(|it| Some((it.clone(), it.format.treatment()?))).collect();
        let _setting = SETTING.lock();
        OUTPUTS.get_or_init(|| found)
    })
}
