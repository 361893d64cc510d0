//! Steering a running logger.

use super::Duplicate;
use crate::Error;
use crate::debug::debug_by;
use crate::dispatch::{Dispatch, LogWriter, Request, UserWriter};
use crate::os::Stream;
use crate::sink::file::LogfileSelector;
use crate::spec::LogSpecification;
use crate::spool::{self, Spool, Stats};
use crate::writers::{FileLogWriter, FileLogWriterBuilder, FileLogWriterConfig};
use log::LevelFilter;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

/// Steers a running logger.
///
/// Nothing depends on keeping it. When the last clone is dropped, it flushes, waits for clean-up
/// and calls the writers' [`shutdown`](LogWriter::shutdown); logging goes on.
///
/// ```
/// let mut logger = logspool::Logger::try_with_str("info")?.start()?;
///
/// logger.parse_and_push_temp_spec("info, app::db = trace")?;
/// assert!(log::log_enabled!(target: "app::db", log::Level::Trace));
/// logger.pop_temp_spec();
/// assert_eq!(log::max_level(), log::LevelFilter::Info);
/// # Ok::<(), logspool::Error>(())
/// ```
#[derive(Clone)]
pub struct LoggerHandle {
    shared: Arc<Shared>,
    /// The specs that this clone's temporary specs replaced.
    replaced: Vec<LogSpecification>,
}

/// The outputs that the handle can do more with than flush.
#[derive(Default)]
pub(crate) struct Parts {
    pub(crate) file: Option<FileLogWriter>,
    pub(super) memory: Option<crate::sink::memory::MemorySink>,
}

struct Shared {
    dispatch: Arc<Dispatch>,
    parts: Parts,
}

impl Shared {
    fn finish(&self) {
        let live = self.dispatch.live();
        live.wiring.finish_stages();
        let spools = |visit: &mut dyn FnMut(&Spool)| {
            live.wiring.outputs().for_each(|output| visit(&output.spool));
        };
        spool::flush_last(&spools, Duration::MAX);
        let foreign = |writer: &&UserWriter| writer.inner.__own_output().is_none();
        live.wiring.writers().filter(foreign).for_each(UserWriter::flush);
        live.wiring.writers().for_each(UserWriter::shut_down);
    }
}

impl Drop for Shared {
    /// The file waits for its clean-up when `parts` is dropped.
    fn drop(&mut self) {
        self.finish();
    }
}

impl LoggerHandle {
    pub(super) fn new(dispatch: Arc<Dispatch>, parts: Parts) -> Self {
        Self { shared: Arc::new(Shared { dispatch, parts }), replaced: Vec::new() }
    }

    pub(crate) fn dispatch(&self) -> &Arc<Dispatch> {
        &self.shared.dispatch
    }

    fn file(&self) -> Result<&FileLogWriter, Error> {
        self.shared.parts.file.as_ref().ok_or(Error::NoFileLogger)
    }

    /// Replaces the spec.
    #[inline]
    pub fn set_new_spec(&self, spec: LogSpecification) {
        self.dispatch().set_spec(spec);
    }

    /// Replaces the spec with the one in this string.
    ///
    /// # Errors
    /// As [`LogSpecification::parse`]. The spec then stays as it is.
    #[inline]
    pub fn parse_new_spec(&self, spec: &str) -> Result<(), Error> {
        LogSpecification::parse(spec).map(|spec| self.set_new_spec(spec))
    }

    /// Replaces the spec, for all threads, until [`pop_temp_spec`](Self::pop_temp_spec) on this clone.
    #[inline]
    pub fn push_temp_spec(&mut self, spec: LogSpecification) {
        self.replaced.push(self.dispatch().set_spec(spec));
    }

    /// As [`push_temp_spec`](Self::push_temp_spec), with the spec in this string.
    ///
    /// # Errors
    /// As [`LogSpecification::parse`]. The spec then stays as it is.
    pub fn parse_and_push_temp_spec<S: AsRef<str>>(&mut self, spec: S) -> Result<(), Error> {
        LogSpecification::parse(spec).map(|spec| self.push_temp_spec(spec))
    }

    /// Goes back to the spec before the latest temporary one, if there is one.
    #[inline]
    pub fn pop_temp_spec(&mut self) {
        if let Some(spec) = self.replaced.pop() {
            self.set_new_spec(spec);
        }
    }

    /// The live spec.
    ///
    /// # Errors
    /// Never.
    #[inline]
    pub fn current_log_spec(&self) -> Result<LogSpecification, Error> {
        Ok(self.dispatch().live().sieve.spec.clone())
    }

    /// The deepest level in the live spec.
    ///
    /// # Errors
    /// Never.
    #[inline]
    pub fn current_max_level(&self) -> Result<LevelFilter, Error> {
        Ok(self.dispatch().live().sieve.spec.max_level())
    }

    /// Returns once all earlier records of all threads are with the operating system.
    #[inline]
    pub fn flush(&self) {
        self.dispatch().live().wiring.flush();
    }

    /// Flushes, waits for clean-up and shuts the writers down. The logger's own outputs then
    /// write each record at once.
    #[inline]
    pub fn shutdown(&self) {
        self.dispatch().live().wiring.finish_stages();
        self.dispatch().live().wiring.outputs().for_each(|output| output.spool.shut_down());
        self.shared.finish();
    }

    /// What the logger has done so far, summed over its file, streams and buffer and any
    /// file, syslog, journald and OTLP writers. A record counts once for each of those that it went to. Of
    /// other writers, only the errors count. It never waits for an output.
    #[must_use]
    #[inline]
    pub fn stats(&self) -> Stats {
        let live = self.dispatch().live();
        let mut own = Stats { errors: live.wiring.errors.get(), ..Stats::default() };
        live.wiring.stages.iter().for_each(|stage| stage.serve(Request::Count(&mut own)));
        live.wiring.outputs().map(|output| output.spool.stats()).chain([own]).sum()
    }

    /// Goes on with other files; see [`FileLogWriter::reset`].
    ///
    /// # Errors
    /// [`Error::NoFileLogger`], or as that method.
    #[inline]
    pub fn reset_flw(&self, builder: &FileLogWriterBuilder) -> Result<(), Error> {
        self.file()?.reset(builder)
    }

    /// The file's present settings.
    ///
    /// # Errors
    /// [`Error::NoFileLogger`].
    #[inline]
    pub fn flw_config(&self) -> Result<FileLogWriterConfig, Error> {
        self.file()?.config()
    }

    /// Has the file and all writers reopen their outputs, as after another program renamed them.
    ///
    /// # Errors
    /// The first that any of them gives.
    #[inline]
    pub fn reopen_output(&self) -> Result<(), Error> {
        self.tell_all(|writer| writer.reopen_output())
    }

    /// Has the file and all writers rotate now, if they rotate at all.
    ///
    /// # Errors
    /// The first that any of them gives.
    #[inline]
    pub fn trigger_rotation(&self) -> Result<(), Error> {
        self.tell_all(|writer| writer.rotate())
    }

    #[allow(clippy::manual_try_fold, reason = "a failure is not to keep the others untold")]
    fn tell_all(&self, tell: impl Fn(&dyn LogWriter) -> Result<(), Error>) -> Result<(), Error> {
        let live = self.dispatch().live();
        let file = self.file().ok().map(|file| file as &dyn LogWriter);
        let all = file.into_iter().chain(live.wiring.writers().map(|it| &*it.inner));
        all.map(tell).fold(Ok(()), Result::and)
    }

    /// The selected log files, oldest first; none if the logger has no file.
    ///
    /// # Errors
    /// If the folder cannot be read.
    #[inline]
    pub fn existing_log_files(&self, selector: &LogfileSelector) -> Result<Vec<PathBuf>, Error> {
        self.file().map_or(Ok(Vec::new()), |file| file.existing_log_files(selector))
    }

    /// Changes what is duplicated to stderr.
    ///
    /// # Errors
    /// [`Error::NoFileLogger`] if the logger logs to stderr or stdout.
    #[inline]
    pub fn adapt_duplication_to_stderr(&mut self, duplicate: Duplicate) -> Result<(), Error> {
        self.adapt_duplication(Stream::Stderr, duplicate)
    }

    /// Changes what is duplicated to stdout.
    ///
    /// # Errors
    /// [`Error::NoFileLogger`] if the logger logs to stderr or stdout.
    #[inline]
    pub fn adapt_duplication_to_stdout(&mut self, duplicate: Duplicate) -> Result<(), Error> {
        self.adapt_duplication(Stream::Stdout, duplicate)
    }

    #[inline]
    fn adapt_duplication(&self, stream: Stream, duplicate: Duplicate) -> Result<(), Error> {
        self.dispatch().reconfigure(|_, wiring| {
            let branch =
                wiring.branches.iter_mut().find(|branch| branch.duplicates_to == Some(stream));
            branch.ok_or(Error::NoFileLogger).map(|branch| branch.ceiling = duplicate.into())
        })
    }

    /// Brings `snapshot` up to date with [the buffer](crate::Logger::log_to_buffer), and says whether
    /// there was anything new. Without a buffer there never is.
    ///
    /// # Errors
    /// Never.
    #[cfg(feature = "buffer_writer")]
    #[inline]
    pub fn update_snapshot(&self, snapshot: &mut crate::Snapshot) -> Result<bool, Error> {
        Ok(self.shared.parts.memory.as_ref().is_some_and(|memory| memory.update(snapshot)))
    }
}

debug_by!(LoggerHandle, |it| spec: it.dispatch().live().sieve.spec);
