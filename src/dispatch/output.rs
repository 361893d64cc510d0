//! An output: a format, and the spool that its lines go to.

use crate::clock::{Moment, Time};
use crate::debug::debug_by;
use crate::entry::{Entry, Origin};
use crate::format::{Format, Line};
use crate::hint::{likely_some, unlikely};
use crate::sink::Sink;
use crate::spool::{Spool, SpoolOptions};
use crate::values::Constants;
use log::{Level, LevelFilter, Record};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Arc, OnceLock};

/// Clones share the spool.
#[derive(Clone)]
pub(crate) struct Output {
    pub(crate) format: Format,
    pub(crate) spool: Arc<Spool>,
    /// A record down to this level is on the disk when its call returns.
    pub(crate) sync_level: LevelFilter,
    pub(crate) notes: Notes,
}

// No user code runs under a spool's lock, so a panic leaves nothing half done.
impl UnwindSafe for Output {}
impl RefUnwindSafe for Output {}

/// Makes the entries of an output's own lines: of a gap, and the markers around a dump. They take no
/// stage, since they may be made where no user code can run, but have the logger's constant fields.
#[derive(Clone, Default)]
pub(crate) struct Notes(pub(crate) Arc<OnceLock<Arc<Constants>>>);

impl Notes {
    pub(crate) fn with<R>(&self, text: &str, work: impl FnOnce(&Entry<'_>) -> R) -> R {
        let (mut record, constants) = (Record::builder(), self.0.get().map(|it| &**it));
        record.level(Level::Warn).target("logspool").module_path(Some("logspool"));
        Entry { constants, ..Entry::new(&record.build(), Moment::at(Time::now())) }
            .saying(text, work)
    }
}

impl Output {
    pub(crate) fn start(format: Format, sink: Box<dyn Sink>, options: SpoolOptions) -> Self {
        let notes = Notes::default();
        let for_notes = (format.clone(), notes.clone());
        let annotator = Box::new(move |text: &str| {
            let mut line = Line::new();
            for_notes.1.with(text, |entry| for_notes.0.render(&mut line, entry));
            line.bytes().to_vec()
        });
        let spool = Spool::start(sink, options, annotator);
        Self { format, spool, sync_level: LevelFilter::Off, notes }
    }

    #[inline(never)]
    pub(crate) fn write(&self, entry: &Entry<'_>) {
        Line::with(|line| {
            self.format.render(line, entry);
            self.spool.submit(entry.now.stamp, entry.now.time.second, line.bytes());
        });
        self.sync_for(entry.record.level());
    }

    /// As [`write`](Self::write), for the usual record's way, where each call and jump counts.
    #[inline(always)]
    pub(super) fn write_inline(&self, entry: &Entry<'_>) {
        let written = Line::with_first(
            #[inline(always)]
            |line| {
                self.format.render_inline(line, entry);
                self.spool.submit_inline(entry.now.stamp, entry.now.time.second, line.bytes());
            },
        );
        match likely_some(written) {
            Some(()) => self.sync_for(entry.record.level()),
            None => self.write(entry),
        }
    }

    /// What follows each record of this level.
    #[inline(always)]
    pub(crate) fn sync_for(&self, level: Level) {
        if unlikely(level <= self.sync_level) {
            self.spool.sync();
        }
    }
}

/// What is inside each of this crate's own writers. The logger gives it entries, past `LogWriter::write`.
pub struct OwnOutput {
    pub(crate) output: Output,
    pub(crate) max_level: LevelFilter,
    pub(crate) takes: Takes,
}

#[derive(Clone, Copy)]
pub(crate) enum Takes {
    /// Also one that another formatter has finished.
    Lines,
    /// Only what its own format has made; and nothing from a thread for which this function says so.
    RecordsUnless(fn() -> bool),
}

impl OwnOutput {
    pub(crate) fn write(&self, entry: &Entry<'_>) {
        match self.takes {
            _ if entry.record.level() > self.max_level => {}
            Takes::Lines => self.output.write(entry),
            Takes::RecordsUnless(is_muted) if is_muted() => {}
            Takes::RecordsUnless(_) => as_record(entry, &|entry| self.output.write(entry)),
        }
    }
}

/// Hands `work` the entry; in place of a finished line, a record whose message that is.
#[inline]
pub(super) fn as_record(entry: &Entry<'_>, work: &dyn Fn(&Entry<'_>)) {
    let Origin::Finished(_) = entry.origin else { return work(entry) };
    let mut record = Record::builder();
    record.level(entry.record.level()).target("tracing").module_path_static(Some("tracing"));
    let record = &record.args(*entry.record.args()).build();
    work(&Entry { record, origin: Origin::Call, ..*entry });
}

debug_by!(OwnOutput, |it| max_level: it.max_level);
