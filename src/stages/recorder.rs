//! The flight recorder: a branch for what the spec rejects, and the stage that dumps it on a failure.

use crate::Error;
use crate::clock;
use crate::dispatch::{Branch, Destination, Output, Selector, Wiring};
use crate::dispatch::{Effect, Onward, Request, Stage, Step};
use crate::entry::Entry;
use crate::format::{Format, Line};
use crate::os::signal::Signals;
use crate::os::{Stream, fork};
use crate::setup::{Logger, LoggerHandle, Parts, Primary, Settings};
use crate::spec::LogSpecification;
use crate::spool::{Cause, Markers, Recorder, Turns};
use log::{Level, LevelFilter};
use std::sync::Arc;

struct Dumps {
    recorder: Arc<Recorder>,
    /// Where records are recorded, in the format of the output that they are dumped to.
    rings: Output,
    host: Output,
    trigger: LevelFilter,
    turns: Turns,
}

impl Stage for Dumps {
    fn step(&self) -> Step {
        Step::React
    }

    fn effect(&self, level: Level) -> Effect<'_> {
        if level <= self.trigger { Effect::Any } else { Effect::None }
    }

    fn pass(&self, entry: &Entry<'_>, onward: &dyn Onward) {
        let level = entry.record.level();
        if onward.leads_to(&self.rings, level) {
            onward.send(entry);
            self.dump(Cause::Recorded, entry, None);
        } else if !onward.leads_to(&self.host, level) {
            self.dump(Cause::Record, entry, None);
            onward.send(entry);
        } else if self.dump(Cause::Record, entry, Some(&self.host.format)) {
            self.host.sync_for(level);
            onward.send_except_to(&self.host, entry);
        } else {
            onward.send(entry);
        }
    }

    fn serve(&self, request: Request<'_>) {
        if let Request::Dump = request {
            self.recorder.dump(&self.host.spool, Cause::Request, clock::now(), &[]);
        }
    }
}

impl Dumps {
    /// Dumps for `entry`, unless there have just been too many dumps, and says whether it did. Given a
    /// format, the entry's own line follows in the same step.
    fn dump(&self, cause: Cause, entry: &Entry<'_>, format: Option<&Format>) -> bool {
        let is_due =
            !fork::in_critical_section() && self.recorder.holds_anything() && self.turns.take();
        is_due
            && Line::with(|line| {
                format.into_iter().for_each(|format| format.render(line, entry));
                self.recorder.dump(&self.host.spool, cause, entry.now, line.bytes())
            })
    }
}

pub(crate) fn add(settings: &mut Settings, spec: Result<LogSpecification, Error>, size: usize) {
    settings.recorder.rings =
        settings.second_spec(spec, "the flight recorder").map(|spec| (spec, size));
    settings.starters.recorder = Some(start);
    settings.file.has_recorder = true;
    settings.signals = settings.signals.or(Some(Signals::Fatal));
}

/// A dump goes to the primary file, stream or writer of this crate's, and failing that to stderr.
fn start(settings: &mut Settings, wiring: &mut Wiring, parts: &mut Parts) {
    let Some((spec, size)) = settings.recorder.rings.take() else { return };
    let stream = if let Primary::Stream(stream) = settings.primary { Some(stream) } else { None };
    let main = || wiring.branches.iter().filter(|branch| matches!(branch.selector, Selector::Spec));
    let writer =
        main().find(|it| stream.is_none() && matches!(it.destination, Destination::Writer(_)));
    let stream = stream.unwrap_or(Stream::Stderr);
    let host = (parts.file.as_ref().map(|file| &file.own.output))
        .or_else(|| writer?.output())
        .or_else(|| main().filter_map(Branch::output).find(|it| it.spool.stream() == Some(stream)));
    // Failing that, records are captured by `print!`, which a dump cannot use.
    let host = host.cloned().unwrap_or_else(|| settings.stream_output(stream, None));
    settings.share_constants(&host);
    let markers =
        Markers::new(|text| host.notes.with("", |entry| host.format.fixed_pattern(entry, text)));
    let recorder = Recorder::start(&host.spool, size, markers);
    let rings =
        Output { spool: Arc::clone(&recorder.rings), sync_level: LevelFilter::Off, ..host.clone() };
    let selector = Selector::Leftovers(settings.sieve(spec));
    let destination = Destination::Output(rings.clone());
    wiring.branches.push(Branch::new(selector, destination, LevelFilter::Trace));
    let (trigger, turns) = (settings.recorder.trigger, Turns::new());
    settings.put_stage(Arc::new(Dumps { recorder, rings, host, trigger, turns }));
}

/// # The flight recorder
impl Logger {
    /// Keeps the latest records that `spec` admits and the main spec rejects, `size` bytes of them for each
    /// thread, and writes them out when something goes wrong.
    ///
    /// That is a record of the level `Error`, a panic, a fatal signal, and
    /// [`dump_recorder`](crate::LoggerHandle::dump_recorder). In [crash-safe](Self::crash_safe) mode they
    /// also outlive `kill -9`. A clean exit writes nothing. `docs/recorder.md` has the details.
    ///
    /// `spec` is a string, a level or a [`LogSpecification`]; a bad one makes the start fail. `size` is
    /// rounded down to a power of two, from 16 KiB to 256 MiB.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("app.log");
    /// let file = logspool::FileSpec::try_from(&path)?;
    /// logspool::Logger::try_with_str("info")?.log_to_file(file).flight_recorder("debug", 1 << 20).start()?;
    ///
    /// log::debug!("connecting to db-2");
    /// log::error!("the query failed");
    /// assert!(std::fs::read_to_string(path)?.contains("connecting to db-2"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn flight_recorder(
        mut self,
        spec: impl TryInto<LogSpecification, Error: Into<Error>>,
        size: usize,
    ) -> Self {
        add(&mut self.0, spec.try_into().map_err(Into::into), size);
        self
    }

    /// Has each record down to `level` write the flight recorder out. The default is `Error`, and with
    /// `Off` no record does.
    #[inline]
    pub fn dump_recorder_from_level(mut self, level: LevelFilter) -> Self {
        self.0.recorder.trigger = level;
        self
    }
}

impl LoggerHandle {
    /// Writes out what the [flight recorder](Logger::flight_recorder) holds, if anything.
    pub fn dump_recorder(&self) {
        self.dispatch().live().wiring.stages.iter().for_each(|stage| stage.serve(Request::Dump));
    }
}
