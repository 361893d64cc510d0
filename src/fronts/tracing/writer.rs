//! Taking events that tracing's own formatter wrote.

use super::level_of;
use crate::clock;
use crate::debug::debug_by;
use crate::dispatch::{Dispatch, Host};
use crate::entry::{Entry, Origin};
use crate::values::KEPT_ROOM;
use crate::writers::{ArcFileLogWriter, FileLogWriter};
use log::{Level, Record};
use std::cell::Cell;
use std::io;
use std::sync::Arc;
use tracing_core::Metadata;
use tracing_subscriber::fmt::MakeWriter;

thread_local!(static SPARE: Cell<Vec<u8>> = const { Cell::new(Vec::new()) });

/// A [`MakeWriter`] that puts each formatted event into the logger's outputs, whole and in order
/// with its records.
///
/// Each output's level applies, and so do routes, the rate limit and the flight recorder's trigger. The spec,
/// the filter, constant fields and the formats do not: the subscriber has its own. A
/// [`LogWriter`](crate::writers::LogWriter) other than a file gets a record whose message is the formatted event.
///
/// ```
/// let logger = logspool::Logger::try_with_str("info")?.start()?;
/// let subscriber = tracing_subscriber::fmt().with_writer(logger.tracing_writer()).finish();
/// tracing::subscriber::set_global_default(subscriber)?;
/// tracing::info!("in tracing's format");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Writer(Arc<Dispatch>);

impl Writer {
    pub(crate) fn new(dispatch: &Arc<Dispatch>) -> Self {
        Self(Arc::clone(dispatch))
    }
}

impl<'a> MakeWriter<'a> for Writer {
    type Writer = EventWriter<'a>;

    fn make_writer(&'a self) -> EventWriter<'a> {
        EventWriter::new(Recipient::Logger(&self.0), None)
    }

    fn make_writer_for(&'a self, metadata: &Metadata<'_>) -> EventWriter<'a> {
        EventWriter::new(Recipient::Logger(&self.0), Some(metadata))
    }
}

/// Each event is one record, and the file's level applies.
impl<'a> MakeWriter<'a> for ArcFileLogWriter {
    type Writer = EventWriter<'a>;

    fn make_writer(&'a self) -> EventWriter<'a> {
        EventWriter::new(Recipient::File(self), None)
    }

    fn make_writer_for(&'a self, metadata: &Metadata<'_>) -> EventWriter<'a> {
        EventWriter::new(Recipient::File(self), Some(metadata))
    }
}

enum Recipient<'a> {
    Logger(&'a Dispatch),
    File(&'a FileLogWriter),
}

/// Collects one event, and hands it over as one record when dropped or flushed.
///
/// One that was made without an event's metadata has the level `info`.
///
/// ```
/// use std::io::Write;
/// use tracing_subscriber::fmt::MakeWriter;
///
/// let writer = logspool::Logger::try_with_str("info")?.start()?.tracing_writer();
/// let mut event = writer.make_writer();
/// event.write_all(b"never ")?;
/// event.write_all(b"split\n")?;
/// # Ok::<(), logspool::Error>(())
/// ```
pub struct EventWriter<'a> {
    recipient: Recipient<'a>,
    level: Level,
    /// The event's target and file, which end at these places, and then the line.
    bytes: Vec<u8>,
    ends: [usize; 2],
    line_number: Option<u32>,
}

impl<'a> EventWriter<'a> {
    fn new(recipient: Recipient<'a>, site: Option<&Metadata<'_>>) -> Self {
        let mut bytes = SPARE.try_with(Cell::take).unwrap_or_default();
        bytes.clear();
        let texts =
            site.map_or(["tracing", ""], |site| [site.target(), site.file().unwrap_or_default()]);
        let ends = texts.map(|text| {
            bytes.extend_from_slice(text.as_bytes());
            bytes.len()
        });
        let (level, line_number) =
            (site.map_or(Level::Info, level_of), site.and_then(Metadata::line));
        Self { recipient, level, bytes, ends, line_number }
    }

    fn hand_over(&mut self) {
        let (site, line) = self.bytes.split_at(self.ends[1]);
        if line.is_empty() {
            return;
        }
        let [target, file, text] =
            [&site[..self.ends[0]], &site[self.ends[0]..], line].map(String::from_utf8_lossy);
        let (text, mut record) = (text.trim_end_matches(['\r', '\n']), Record::builder());
        record.level(self.level).target(&target).line(self.line_number);
        record.file(Some(&*file).filter(|file| !file.is_empty()));
        let record = record.build();
        let entry = Entry { origin: Origin::Finished(line), ..Entry::here(&record, clock::now()) };
        entry.saying(text, |entry| match self.recipient {
            Recipient::Logger(dispatch) => dispatch.take(entry),
            Recipient::File(file) => file.own.write(entry),
        });
        self.bytes.truncate(self.ends[1]);
    }
}

impl io::Write for EventWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.hand_over();
        match self.recipient {
            Recipient::Logger(dispatch) => dispatch.flush(),
            Recipient::File(file) => file.own.output.spool.flush(),
        }
        Ok(())
    }
}

impl Drop for EventWriter<'_> {
    fn drop(&mut self) {
        self.hand_over();
        if self.bytes.capacity() <= KEPT_ROOM {
            let _ = SPARE.try_with(|spare| spare.set(std::mem::take(&mut self.bytes)));
        }
    }
}

debug_by!(Writer);

debug_by!(EventWriter<'_>, |it| level: it.level);
