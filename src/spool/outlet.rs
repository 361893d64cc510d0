//! A sink, and what is done when it fails: divert, count, say so, and try again with the next batch.

use super::drain::Target;
use super::record::Entry;
use crate::notice::NoticeKind;
use crate::os::Stream;
use crate::sink::{Batch, Events, Room, Shortfall, Sink, Vigilance};
use std::io::{self, Write};

pub(super) struct Outlet {
    pub(super) sink: Box<dyn Sink>,
    pub(super) vigilance: Vigilance,
    pub(super) events: Events,
    /// Why the sink is not ready for the batch being merged.
    unready: Option<io::Error>,
    /// The latest write failed.
    failing: bool,
    missed: Missed,
}

/// Records that the sink did not get, and that the log does not mention yet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Missed {
    diverted: u64,
    lost: u64,
}

impl Outlet {
    pub(super) fn new(sink: Box<dyn Sink>) -> Self {
        Self {
            sink,
            vigilance: Vigilance::Routine,
            events: Events::default(),
            unready: None,
            failing: false,
            missed: Missed::default(),
        }
    }

    /// Writes one record that has no lane.
    pub(super) fn put_alone(&mut self, entry: Entry<'_>) {
        self.room(entry.second);
        self.put(Batch { bytes: entry.line, ends: &[entry.line.len()] });
    }

    /// Opens the sink for a record that will reach it later. Failure shows when it does.
    pub(super) fn open(&mut self, second: i64) {
        let _ = self.sink.prepare(second, self.vigilance, &mut self.events);
    }

    /// What is to be done once the desk is unlocked.
    pub(super) fn take_events(&mut self) -> Events {
        self.sink.settle(&mut self.events);
        std::mem::take(&mut self.events)
    }

    pub(super) fn finish(&mut self) {
        self.sink.settle(&mut self.events);
        self.sink.finish(&mut self.events);
    }

    pub(super) fn reopen(&mut self) {
        if let Err(error) = self.sink.reopen(&mut self.events) {
            let text =
                format!("cannot reopen {}: {error}; writing on to the old file", self.sink.name());
            self.events.notice(NoticeKind::File, text);
        }
    }

    fn fail(&mut self, batch: Batch<'_>, Shortfall { written, error }: Shortfall) {
        let (whole, rest) = batch.split_after(written);
        let count = (batch.ends.len() - whole) as u64;
        let diverts = self.sink.as_file().is_some();
        if diverts && Stream::Stderr.write_all(rest).is_ok() {
            self.missed.diverted += count;
        } else {
            self.missed.lost += count;
        }
        if !std::mem::replace(&mut self.failing, true) {
            let meanwhile = if diverts { "go to stderr" } else { "are dropped" };
            let text = format!(
                "cannot write to {}: {error}; records {meanwhile} until it works again",
                self.sink.name()
            );
            self.events.notice(NoticeKind::Write, text);
        }
    }

    /// If the sink works again after missing records, a sentence that says how many.
    pub(super) fn take_gap(&mut self) -> Option<String> {
        if self.failing { None } else { self.take_missed("can be written again") }
    }

    /// At the end, counts what a sink that never recovered has missed.
    pub(super) fn report_open_gap(&mut self) {
        if let Some(text) =
            self.failing.then(|| self.take_missed("still cannot be written")).flatten()
        {
            self.events.notice(NoticeKind::Loss, text);
        }
    }

    fn take_missed(&mut self, state: &str) -> Option<String> {
        let Missed { diverted, lost } = std::mem::take(&mut self.missed);
        let all = Some(diverted + lost).filter(|&all| all > 0)?;
        let name = self.sink.name();
        Some(format!(
            "{name} {state}; it missed {all} records ({diverted} went to stderr, {lost} were lost)"
        ))
    }
}

impl Target for Outlet {
    fn room(&mut self, second: i64) -> Room {
        self.sink.prepare(second, self.vigilance, &mut self.events).unwrap_or_else(|error| {
            self.unready = Some(error);
            Room::UNLIMITED
        })
    }

    fn put(&mut self, batch: Batch<'_>) {
        let outcome = match self.unready.take() {
            Some(error) => Err(Shortfall { written: 0, error }),
            None => self.sink.write(batch),
        };
        match outcome {
            Ok(()) => self.failing = false,
            Err(shortfall) => self.fail(batch, shortfall),
        }
    }
}
