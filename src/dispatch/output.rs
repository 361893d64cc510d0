//! An output: a format, and the spool that its lines go to.

use crate::clock::{self, Moment, Zone};
use crate::format::{Format, Line};
use crate::notice::Reporter;
use crate::sink::Sink;
use crate::spool::{Buffering, Entry, Spool};
use log::{Level, Record};
use std::sync::Arc;

pub(crate) struct Output {
    format: Format,
    zone: Zone,
    pub(crate) spool: Arc<Spool>,
}

impl Output {
    pub(crate) fn start(
        format: Format,
        zone: Zone,
        sink: Box<dyn Sink>,
        buffering: Option<Buffering>,
        reporter: Arc<Reporter>,
    ) -> Self {
        let for_notes = format.clone();
        let annotator = Box::new(move |text: &str| {
            let (mut line, mut record) = (Line::new(), Record::builder());
            let record = record.level(Level::Warn).target("logspool").module_path(Some("logspool"));
            for_notes.render(
                &mut line,
                clock::now().time,
                zone,
                &record.args(format_args!("{text}")).build(),
            );
            line.bytes().to_vec()
        });
        Self { format, zone, spool: Spool::start(sink, buffering, annotator, reporter) }
    }

    #[inline]
    pub(super) fn write(&self, now: Moment, record: &Record<'_>) {
        Line::with(|line| {
            self.format.render(line, now.time, self.zone, record);
            self.spool.submit(Entry {
                stamp: now.stamp,
                second: now.time.second,
                line: line.bytes(),
            });
        });
    }
}
