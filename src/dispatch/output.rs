//! An output: a format, and the spool that its lines go to.

use crate::clock::{self, Moment};
use crate::format::{Format, Line};
use crate::hint::{likely_some, unlikely};
use crate::sink::Sink;
use crate::spool::{Spool, SpoolOptions};
use log::{Level, LevelFilter, Record, RecordBuilder};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

/// Clones share the spool.
#[derive(Clone)]
pub(crate) struct Output {
    pub(super) format: Format,
    pub(crate) spool: Arc<Spool>,
    /// A record down to this level is on the disk when its call returns.
    pub(crate) sync_level: LevelFilter,
}

// No user code runs under a spool's lock, so a panic leaves nothing half done.
impl UnwindSafe for Output {}
impl RefUnwindSafe for Output {}

impl Output {
    pub(crate) fn start(format: Format, sink: Box<dyn Sink>, options: SpoolOptions) -> Self {
        let for_notes = format.clone();
        let annotator = Box::new(move |text: &str| {
            let (mut line, mut record) = (Line::new(), Self::own_record());
            for_notes.render(
                &mut line,
                clock::Time::now(),
                &record.args(format_args!("{text}")).build(),
            );
            line.bytes().to_vec()
        });
        Self { format, spool: Spool::start(sink, options, annotator), sync_level: LevelFilter::Off }
    }

    /// What a line of the logger's own says of its origin.
    pub(super) fn own_record<'a>() -> RecordBuilder<'a> {
        let mut record = Record::builder();
        record.level(Level::Warn).target("logspool").module_path(Some("logspool"));
        record
    }

    #[inline(never)]
    pub(crate) fn write(&self, now: Moment, record: &Record<'_>) {
        self.write_rendered(now, record.level(), |line| self.format.render(line, now.time, record));
    }

    /// As [`write`](Self::write), for the usual record's way, where each call and jump counts.
    #[inline(always)]
    pub(super) fn write_inline(&self, now: Moment, record: &Record<'_>) {
        let written = Line::with_first(
            #[inline(always)]
            |line| {
                self.format.render_inline(line, now.time, record);
                self.spool.submit_inline(now.stamp, now.time.second, line.bytes());
            },
        );
        match likely_some(written) {
            Some(()) => self.sync_for(record.level()),
            None => self.write(now, record),
        }
    }

    /// Writes the line that `render` makes.
    #[inline(always)]
    pub(super) fn write_rendered(&self, now: Moment, level: Level, render: impl Fn(&mut Line)) {
        Line::with(
            #[inline(always)]
            |line| {
                render(line);
                self.write_line(now, line.bytes());
            },
        );
        self.sync_for(level);
    }

    /// What follows each record of this level.
    #[inline(always)]
    pub(crate) fn sync_for(&self, level: Level) {
        if unlikely(level <= self.sync_level) {
            self.spool.sync();
        }
    }

    #[inline(always)]
    pub(crate) fn write_line(&self, now: Moment, line: &[u8]) {
        self.spool.submit(now.stamp, now.time.second, line);
    }
}
