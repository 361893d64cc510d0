//! A branch: which records it takes, and where it leads.

use super::output::{Output, Takes};
use super::user_writer::{UserWriter, complain};
use crate::entry::Entry;
use crate::format::{Format, Line};
use crate::os::Stream;
use crate::spec::Sieve;
use crate::spool::Count;
use log::{Level, LevelFilter};
use std::sync::Arc;
use std::{io, panic};

#[derive(Clone)]
pub(crate) struct Branch {
    pub(crate) selector: Selector,
    pub(crate) destination: Destination,
    /// Of the levels that records have after the stages, it takes those past `floor`, down to `ceiling`.
    pub(crate) floor: LevelFilter,
    pub(crate) ceiling: LevelFilter,
    /// The stream that it duplicates records to, if that is what it is for.
    pub(crate) duplicates_to: Option<Stream>,
}

#[derive(Clone)]
pub(crate) enum Selector {
    /// What the logger's spec takes: the main log, and its duplicates.
    Spec,
    /// What a spec of its own takes.
    Route(Arc<Sieve>, RouteKind),
    /// Of what the logger's spec rejects, what a spec of its own takes: the flight recorder.
    Leftovers(Arc<Sieve>),
    /// What is addressed to this name. `log` is to let records through down to this level.
    Name(String, LevelFilter),
}

#[derive(Clone, Copy)]
pub(crate) struct RouteKind {
    /// What it takes goes neither to the main log nor to the flight recorder.
    pub(crate) is_exclusive: bool,
    /// No stage changes its records or holds them back.
    pub(crate) is_audit: bool,
}

#[derive(Clone)]
pub(crate) enum Destination {
    Output(Output),
    /// Through `print!`, which the test harness captures.
    Captured(Stream, Format),
    Writer(Arc<UserWriter>),
}

impl Branch {
    pub(crate) fn new(selector: Selector, destination: Destination, ceiling: LevelFilter) -> Self {
        Self { selector, destination, floor: LevelFilter::Off, ceiling, duplicates_to: None }
    }

    pub(super) fn takes(&self, level: Level) -> bool {
        level > self.floor && level <= self.ceiling
    }

    pub(super) fn writer(&self) -> Option<&UserWriter> {
        if let Destination::Writer(writer) = &self.destination { Some(writer) } else { None }
    }

    /// Its own, or the one inside a writer of this crate's.
    #[inline(never)]
    pub(crate) fn output(&self) -> Option<&Output> {
        match &self.destination {
            Destination::Output(output) => Some(output),
            _ => Some(&self.writer()?.inner.__own_output()?.output),
        }
    }

    /// The output, if to write an entry of this level there is all that [`write`](Self::write) does.
    pub(super) fn plain_output(&self, level: Level) -> Option<&Output> {
        let Some(writer) = self.writer() else { return self.output() };
        let own = writer.inner.__own_output().filter(|_| !writer.has_timer())?;
        (matches!(own.takes, Takes::Lines) && level <= own.max_level).then_some(&own.output)
    }

    pub(super) fn write(&self, entry: &Entry<'_>, errors: &Count) {
        match &self.destination {
            Destination::Output(output) => output.write(entry),
            Destination::Writer(writer) => writer.write(entry),
            Destination::Captured(stream, format) => Line::with(|line| {
                format.render(line, entry);
                let text = String::from_utf8_lossy(line.bytes());
                // The macros panic if the stream is closed.
                let printed = panic::catch_unwind(|| match stream {
                    Stream::Stdout => print!("{text}"),
                    Stream::Stderr => eprint!("{text}"),
                });
                complain(errors, printed.map_err(|_| io::ErrorKind::BrokenPipe.into()), "printing");
            }),
        }
    }
}
