//! All that describes a logger, as one value.

use super::{Duplicate, Parts};
use crate::Error;
use crate::dispatch::{Dispatch, LogWriter, RouteKind, SpanUse, Stage, Wiring};
use crate::format::{FormatChoice, FormatFunction};
use crate::notice::{Broken, ErrorChannel, Notice, NoticeKind};
use crate::os::Stream;
use crate::os::signal::{Signals, Trigger};
use crate::sink::file::FileSpec;
use crate::spec::LogSpecification;
use crate::values::Constants;
use crate::writers::file::FileOptions;
use crate::writers::write_mode::WriteMode;
use log::LevelFilter;
use std::io;
use std::ops::RangeInclusive;
use std::sync::{Arc, Weak};
use std::time::Duration;

/// What the period of a rate limit may be.
pub(crate) const RATE_PERIODS: RangeInclusive<Duration> =
    Duration::from_millis(1)..=Duration::from_secs(24 * 3_600);

pub(crate) struct Settings {
    pub(crate) spec: LogSpecification,
    pub(crate) whole_modules: bool,
    pub(crate) span_use: SpanUse,
    /// In their order.
    pub(super) stages: Vec<Arc<dyn Stage>>,
    pub(crate) constants: Option<Arc<Constants>>,
    pub(crate) recorder: RecorderOptions,

    pub(crate) primary: Primary,
    pub(crate) file: FileOptions,
    pub(crate) stderr: StreamOptions,
    pub(crate) stdout: StreamOptions,
    /// Records down to this level are kept from stdout.
    pub(crate) split: Option<LevelFilter>,
    /// For the primary writer or buffer.
    pub(crate) writer_format: Option<FormatChoice>,
    pub(crate) writer_level: LevelFilter,
    pub(super) writers: Vec<(Feed, Box<dyn LogWriter>)>,
    /// The writer of `RUST_LOG_OTLP`, which is not to be built before the start.
    pub(crate) collector: Option<Box<MakeWriter>>,
    /// For files and for the console.
    pub(crate) file_mode: WriteMode,
    pub(crate) stream_mode: WriteMode,
    pub(crate) palette: Option<String>,

    pub(crate) error_channel: Option<ErrorChannel>,
    pub(crate) broken_channel: Option<Broken>,
    pub(crate) reopen_signal: Option<Trigger>,
    pub(crate) signals: Option<Signals>,
    pub(crate) leaves_process_alone: bool,

    pub(crate) starters: Starters,
    pub(crate) chosen_by: ChosenBy,
    /// What was wrong with a further spec, for the start to fail with.
    pub(super) flaw: Option<Error>,
    /// Said once the logger runs.
    pub(crate) notices: Vec<Notice>,
}

type MakeWriter = dyn FnOnce() -> io::Result<Box<dyn LogWriter>> + Send + Sync;
type AddBranches = fn(&mut Settings, &mut Wiring, &mut Parts);

/// Each is named only by the setting that needs it, so that no other program carries its code.
#[derive(Default)]
pub(crate) struct Starters {
    pub(crate) buffer: Option<AddBranches>,
    pub(crate) writers: Option<AddBranches>,
    pub(crate) recorder: Option<AddBranches>,
    pub(crate) panics: Option<fn(Weak<Dispatch>)>,
    pub(crate) subscriber: Option<Subscriber>,
}

#[derive(Clone, Copy)]
pub(crate) struct Subscriber {
    pub(super) check: fn() -> Result<(), Error>,
    pub(super) install: fn(&Arc<Dispatch>) -> Result<(), Error>,
}

/// Where ordinary records go.
pub(crate) enum Primary {
    Nowhere,
    Stream(Stream),
    File(ChosenBy, Option<Box<dyn LogWriter>>),
    Writer(Box<dyn LogWriter>),
    Memory(usize, Option<FormatFunction>),
}

/// What a writer beside the primary output gets.
pub(super) enum Feed {
    Duplicate,
    Route(LogSpecification, RouteKind),
    Name(String),
}

/// A bad setting from the environment is a notice, not an error.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ChosenBy {
    Code,
    Environment,
}

pub(crate) struct RecorderOptions {
    /// The spec, and the bytes for each thread.
    pub(crate) rings: Option<(LogSpecification, usize)>,
    /// A record down to this level causes a dump.
    pub(crate) trigger: LevelFilter,
}

pub(crate) struct StreamOptions {
    pub(super) format: FormatChoice,
    /// If chosen, it overrides both `duplicate` and the primary output's "everything".
    pub(super) level: Option<LevelFilter>,
    pub(super) duplicate: Duplicate,
}

impl Settings {
    /// But for the formats of the file, stderr and stdout, these are flexi_logger's defaults.
    pub(crate) fn new(spec: LogSpecification, [file, stderr, stdout]: [FormatChoice; 3]) -> Self {
        let stream = |format| StreamOptions { format, level: None, duplicate: Duplicate::None };
        Self {
            spec,
            whole_modules: false,
            span_use: SpanUse::default(),
            stages: Vec::new(),
            constants: None,
            recorder: RecorderOptions { rings: None, trigger: LevelFilter::Error },
            primary: Primary::Stream(Stream::Stderr),
            file: FileOptions::new(FileSpec::default(), file),
            stderr: stream(stderr),
            stdout: stream(stdout),
            split: None,
            writer_format: None,
            writer_level: LevelFilter::Trace,
            writers: Vec::new(),
            collector: None,
            file_mode: WriteMode::Direct,
            stream_mode: WriteMode::Direct,
            palette: None,
            error_channel: None,
            broken_channel: None,
            reopen_signal: None,
            signals: None,
            leaves_process_alone: false,
            starters: Starters::default(),
            chosen_by: ChosenBy::Code,
            flaw: None,
            notices: Vec::new(),
        }
    }

    /// Adds a stage, in place of an earlier one of its name.
    pub(crate) fn put_stage(&mut self, stage: Arc<dyn Stage>) {
        let place = |stage: &Arc<dyn Stage>| (stage.step(), stage.name());
        match self.stages.binary_search_by_key(&place(&stage), place) {
            Ok(at) => self.stages[at] = stage,
            Err(at) => self.stages.insert(at, stage),
        }
    }

    /// Of the file, stderr and stdout.
    #[inline]
    pub(crate) fn format_own_outputs(&mut self, format: FormatChoice) {
        self.stderr.format = format.clone();
        (self.stdout.format, self.file.format) = (format.clone(), format);
    }

    #[inline(never)]
    pub(crate) fn remark(&mut self, text: impl Into<String>) {
        self.notices.push(Notice::new(NoticeKind::Setting, text));
    }

    /// Checks a spec beside the main one, which is for `purpose`.
    #[inline]
    pub(crate) fn second_spec(
        &mut self,
        spec: Result<LogSpecification, Error>,
        purpose: &str,
    ) -> Option<LogSpecification> {
        let spec = spec.map_err(|error| _ = self.flaw.get_or_insert(error)).ok()?;
        spec.doubts().into_iter().for_each(|doubt| self.remark(format!("for {purpose}, {doubt}")));
        if spec.remark_on_span_rules().is_some() {
            self.remark(format!(
                "the spec of {purpose} goes by modules; ignoring its rules for spans"
            ));
        }
        Some(spec)
    }
}
