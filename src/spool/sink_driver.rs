//! A sink, and what is done when it fails: divert, count, say so, and try again with the next batch.

use super::crash::{CrashFiles, LaneFiles};
use super::drain::Receiver;
use super::record::Stored;
use super::stats::Counters;
use crate::notice::NoticeKind;
use crate::os::time::Instant;
use crate::os::{Pipe, Stream, stalled};
use crate::sink::{AfterUnlock, Batch, BatchLimits, PartialWrite, PathCheck, Sink};
use std::io;
use std::sync::Arc;
use std::time::Duration;

/// What a drain does about a reader that has no room.
#[derive(Clone, Copy)]
pub(super) enum WhenFull {
    /// It ends, and the records stay in their lanes.
    Stop,
    /// It ends at that time, room or not.
    WaitUntil(Instant),
    /// It counts the records as lost.
    GiveUp,
}

pub(super) struct SinkDriver {
    pub(super) sink: Box<dyn Sink>,
    path_check: PathCheck,
    when_full: WhenFull,
    /// The pipe that had no room for the rest of the latest drain.
    pub(super) full: Option<Pipe>,
    pub(super) after_unlock: AfterUnlock,
    counters: Arc<Counters>,
    crash_files: Option<Arc<CrashFiles>>,
    /// In crash-safe mode, whether the lanes can still be found, and the log's length.
    pub(super) lane_files: LaneFiles,
    offset: Option<u64>,
    /// Why the sink is not ready for the batch being merged.
    unready: Option<io::Error>,
    /// The latest write failed.
    failing: bool,
    /// The counts of missing records when the log last spoke of them.
    mentioned: Missing,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Missing {
    overflowed: u64,
    diverted: u64,
    lost: u64,
}

impl SinkDriver {
    pub(super) fn new(
        sink: Box<dyn Sink>,
        counters: Arc<Counters>,
        crash_files: Option<Arc<CrashFiles>>,
    ) -> Self {
        Self {
            sink,
            path_check: PathCheck::Routine,
            when_full: WhenFull::Stop,
            full: None,
            after_unlock: AfterUnlock::default(),
            counters,
            crash_files,
            lane_files: LaneFiles::Recoverable,
            offset: None,
            unready: None,
            failing: false,
            mentioned: Missing::default(),
        }
    }

    /// Sets the terms of a drain.
    pub(super) fn begin(&mut self, path_check: PathCheck, when_full: WhenFull) {
        (self.path_check, self.when_full, self.full) = (path_check, when_full, None);
    }

    pub(super) fn is_failing(&self) -> bool {
        self.failing
    }

    #[inline(never)]
    fn prepare(&mut self, second: i64) -> BatchLimits {
        let limits = self.sink.prepare(second, self.path_check, &mut self.after_unlock);
        self.note_target();
        self.counters.set_has_reader(self.sink.stream().is_some() || self.sink.pipe().is_some());
        limits.unwrap_or_else(|error| {
            self.unready = Some(error);
            BatchLimits::UNLIMITED
        })
    }

    /// Writes one record that has no lane.
    #[inline(always)]
    pub(super) fn put_without_lane(&mut self, entry: Stored<'_>) {
        self.prepare(entry.second);
        self.write(Batch { bytes: entry.line, ends: &[entry.line.len()] });
    }

    #[inline(always)]
    fn write(&mut self, batch: Batch<'_>) {
        let outcome = match self.unready.take() {
            Some(error) => Err(PartialWrite { written: 0, error }),
            None => self.sink.write(batch),
        };
        self.count(batch, outcome);
    }

    #[inline(never)]
    fn count(&mut self, batch: Batch<'_>, outcome: Result<(), PartialWrite>) {
        let (records, bytes) = match outcome {
            Ok(()) => {
                self.failing = false;
                self.counters.set_diverts(false);
                (batch.ends.len(), batch.bytes.len())
            }
            Err(PartialWrite { written, error }) => {
                let (whole, rest) = batch.split_after(written);
                self.fail(rest, batch.ends.len() - whole, &error);
                (whole, written)
            }
        };
        self.counters.records.add(records);
        self.counters.bytes.add(bytes);
    }

    /// Opens the sink for a record that will reach it later. Failure shows when it does.
    pub(super) fn open(&mut self, second: i64) {
        self.prepare(second);
        self.unready = None;
    }

    pub(super) fn reopen(&mut self) {
        if let Err(error) = self.sink.reopen(&mut self.after_unlock) {
            let text =
                format!("cannot reopen {}: {error}; writing on to the old file", self.sink.name());
            self.after_unlock.error(text);
        }
    }

    pub(super) fn sync(&mut self) {
        if let Some(file) = self.sink.as_file() {
            file.sync(&mut self.after_unlock);
        }
    }

    /// Tells the crash files which file is open. This must precede each batch and each clean-up.
    #[inline(never)]
    pub(super) fn note_target(&mut self) {
        let Some(crash_files) = &self.crash_files else { return };
        self.offset = self.sink.as_file().and_then(|file| file.status()).map(|(path, status)| {
            if crash_files.note(path, status) == LaneFiles::Orphaned {
                self.lane_files = LaneFiles::Orphaned;
            }
            status.len
        });
    }

    /// Has the sink prepare for the unlocking. False if there is then surely nothing to do or to mention.
    #[inline]
    pub(super) fn has_news(&mut self) -> bool {
        self.sink.before_unlock(&mut self.after_unlock);
        self.failing || !self.after_unlock.is_empty() || self.missing() != self.mentioned
    }

    /// What is to be done once the spool is unlocked.
    pub(super) fn take_after_unlock(&mut self) -> AfterUnlock {
        self.sink.before_unlock(&mut self.after_unlock);
        self.counters.errors.add(self.after_unlock.errors);
        self.counters.rotations.add(self.after_unlock.rotations);
        std::mem::take(&mut self.after_unlock)
    }

    pub(super) fn finish(&mut self) {
        self.sink.finish(&mut self.after_unlock);
    }

    #[cold]
    fn fail(&mut self, unwritten: &[u8], count: usize, error: &io::Error) {
        let diverts = self.sink.as_file().is_some();
        self.counters.set_diverts(diverts);
        let diverted = diverts && Stream::Stderr.write_lines(unwritten).is_ok();
        if diverted { &self.counters.diverted } else { &self.counters.lost }.add(count);
        self.counters.errors.add(1);
        if !std::mem::replace(&mut self.failing, true) {
            let meanwhile = if diverts { "go to stderr" } else { "are dropped" };
            let text = format!(
                "cannot write to {}: {error}; records {meanwhile} until it works again",
                self.sink.name()
            );
            self.after_unlock.notice(NoticeKind::Write, text);
        }
    }

    /// Sentences for the log that say which records it lacks, once it can be written.
    pub(super) fn take_gaps(&mut self) -> [Option<String>; 2] {
        self.failing = self.failing
            && !self.counters.send_queue().is_some_and(|send_queue| send_queue.has_room());
        if self.failing { [None, None] } else { self.take_missing("can be written again") }
    }

    /// At the end, counts what a sink that never recovered has missed.
    pub(super) fn report_open_gaps(&mut self) {
        if self.failing {
            self.take_missing("still cannot be written")
                .into_iter()
                .flatten()
                .for_each(|text| self.after_unlock.notice(NoticeKind::Loss, text));
        }
    }

    /// In a forked child: what is missing so far is for the parent to mention.
    pub(super) fn forked(&mut self) {
        self.take_missing("");
        self.sink.forked();
    }

    #[inline]
    fn missing(&self) -> Missing {
        Missing {
            overflowed: self.counters.overflowed.get(),
            diverted: self.counters.diverted.get(),
            lost: self.counters.lost.get(),
        }
    }

    fn take_missing(&mut self, state: &str) -> [Option<String>; 2] {
        let now = self.missing();
        let then = std::mem::replace(&mut self.mentioned, now);
        let (overflowed, diverted, lost) =
            (now.overflowed - then.overflowed, now.diverted - then.diverted, now.lost - then.lost);
        let missed = diverted + lost;
        let of_the_sink = || {
            let fates = format!("{diverted} went to stderr, {lost} were lost");
            format!("{} {state}; it missed {missed} records ({fates})", self.sink.name())
        };
        let of_the_lanes =
            || format!("{overflowed} records were dropped because the buffer was full");
        [(missed > 0).then(of_the_sink), (overflowed > 0).then(of_the_lanes)]
    }
}

impl Receiver for SinkDriver {
    fn limits(&mut self, second: i64) -> Option<BatchLimits> {
        let limits = self.prepare(second);
        let Some(pipe) = self.sink.pipe().filter(|_| self.unready.is_none()) else {
            return Some(limits);
        };
        let patience = match self.when_full {
            WhenFull::Stop => Some(Duration::ZERO),
            WhenFull::WaitUntil(end) => end.checked_duration_since(Instant::now()),
            WhenFull::GiveUp => {
                self.unready = Some(stalled());
                return Some(limits);
            }
        };
        let has_room = patience.is_some_and(|patience| pipe.has_room_within(patience));
        self.full = (!has_room).then_some(pipe);
        has_room.then_some(BatchLimits { whole: Pipe::WHOLE, ..limits })
    }

    fn offset(&self) -> Option<u64> {
        // Without a file nothing will be written, which is what an offset past any end says.
        self.crash_files.as_ref().map(|_| self.offset.unwrap_or(u64::MAX))
    }

    fn put(&mut self, batch: Batch<'_>) {
        self.write(batch);
    }
}
