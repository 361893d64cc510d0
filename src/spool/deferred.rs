//! A spool's part in deferred records: it takes their raw values, and keeps their patterns for a recovery.

use super::Spool;
use super::flush_state::FlushState;
use super::thread_lane::{self, with_thread_lanes};
use crate::format::pattern::Numbered;
use crate::hint::unlikely;
use std::io;

impl Spool {
    pub(crate) fn has_lanes(&self) -> bool {
        self.buffering.is_some()
    }

    /// Must succeed before the first record of `pattern` is deferred.
    pub(crate) fn describe(&self, pattern: &Numbered) -> io::Result<()> {
        if let Some(host) = self.keeper().and_then(|keeper| keeper.host()) {
            return host.describe(pattern);
        }
        self.crash_files.as_ref().map_or(Ok(()), |crash_files| crash_files.describe(pattern))
    }

    /// Has `fill` put a payload of `len` bytes into this thread's lane, if that has room and the drain
    /// keeps up. Returns whether it did.
    #[inline(always)]
    pub(crate) fn defer(
        &self,
        stamp: u64,
        second: i64,
        len: usize,
        fill: impl Fn(&mut [u8]),
    ) -> bool {
        let is_pushed = with_thread_lanes(
            #[inline(always)]
            |lanes| {
                let lane = thread_lane::find(lanes, self)?;
                Some(lane.writer_from(stamp)?.defer_if_clear(stamp, second, len, fill))
            },
        ) == Some(true);
        if is_pushed && unlikely(self.flush_state.get() != FlushState::TimerRunning) {
            self.finish_submit(stamp, second, &[], true);
        }
        is_pushed
    }
}
