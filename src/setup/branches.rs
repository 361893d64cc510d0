//! Starting the outputs that the settings describe, each as a branch.

use super::settings::{Feed, Starters, StreamOptions};
use super::{ChosenBy, Parts, Primary, Settings};
use crate::clock::Time;
use crate::dispatch::{Branch, Destination, LogWriter, Output, Selector, UserWriter, Wiring};
use crate::format::{self, Format, FormatChoice, FormatOptions, LineEnd, default_format};
use crate::os::Stream;
use crate::sink::StreamSink;
use crate::sink::file::FileSink;
use crate::sink::memory::MemorySink;
use crate::spec::{LogSpecification, Sieve};
use crate::spool::{self, Buffering, SpoolOptions};
use crate::writers::FileLogWriter;
use crate::writers::write_mode::WriteMode;
use log::LevelFilter;
use std::mem;
use std::sync::Arc;

impl Settings {
    /// Takes the writers and the stages out of the settings.
    pub(super) fn start_branches(&mut self, sink: Option<FileSink>) -> (Wiring, Parts) {
        let mut parts = Parts::default();
        let mut wiring = Wiring {
            stages: Vec::new(),
            branches: vec![self.stream_branch(Stream::Stderr), self.stream_branch(Stream::Stdout)],
            whole_modules: self.whole_modules,
            span_use: self.span_use,
            errors: Arc::default(),
        };
        if let Some(sink) = sink {
            let is_idle = sink.is_idle();
            let file = parts.file.insert(FileLogWriter::start(sink, &self.file, self.file_mode));
            let output = &file.own.output;
            if !is_idle && matches!(self.primary, Primary::File(ChosenBy::Environment, _)) {
                output.spool.open(Time::now().second);
            }
            let destination = Destination::Output(output.clone());
            wiring.branches.push(Branch::new(Selector::Spec, destination, self.file.max_level));
        }
        let Starters { buffer, writers, recorder, .. } = self.starters;
        for add in [buffer, writers, recorder].into_iter().flatten() {
            add(self, &mut wiring, &mut parts);
        }
        wiring.outputs().for_each(|output| self.share_constants(output));
        wiring.stages = mem::take(&mut self.stages);
        (wiring, parts)
    }

    /// For each setting that brings a writer.
    #[inline]
    pub(crate) fn with_writers(&mut self) -> &mut Self {
        self.starters.writers = Some(add_writers);
        self
    }

    /// For a spec beside the main one.
    pub(crate) fn sieve(&self, spec: LogSpecification) -> Arc<Sieve> {
        Arc::new(Sieve::by_modules(spec.with_whole_modules(self.whole_modules)))
    }

    pub(crate) fn share_constants(&self, output: &Output) {
        self.constants.iter().for_each(|constants| _ = output.notes.0.set(Arc::clone(constants)));
    }

    fn stream_branch(&self, stream: Stream) -> Branch {
        let StreamOptions { level, duplicate, .. } = self.of_stream(stream);
        let (usual_level, buffering, duplicates_to) = match self.primary {
            Primary::Stream(primary) if primary == stream => {
                (LevelFilter::Trace, self.file.buffering(self.stream_mode), None)
            }
            Primary::Stream(_) => (LevelFilter::Off, None, None),
            _ => ((*duplicate).into(), None, Some(stream)),
        };
        let destination = match self.stream_mode {
            WriteMode::SupportCapture => Destination::Captured(stream, self.stream_format(stream)),
            _ => Destination::Output(self.stream_output(stream, buffering)),
        };
        let floor = self.split.filter(|_| stream == Stream::Stdout).unwrap_or(LevelFilter::Off);
        let ceiling = level.unwrap_or(usual_level);
        Branch { selector: Selector::Spec, destination, floor, ceiling, duplicates_to }
    }

    pub(crate) fn stream_output(&self, stream: Stream, buffering: Option<Buffering>) -> Output {
        let options = SpoolOptions { buffering, ..SpoolOptions::default() };
        Output::start(self.stream_format(stream), Box::new(StreamSink::new(stream)), options)
    }

    fn stream_format(&self, stream: Stream) -> Format {
        Format::new(self.of_stream(stream).format.on(stream), self.console_format_options())
    }

    fn of_stream(&self, stream: Stream) -> &StreamOptions {
        if stream == Stream::Stderr { &self.stderr } else { &self.stdout }
    }

    fn console_format_options(&self) -> FormatOptions {
        FormatOptions { line_end: LineEnd::Lf, ..self.file.format_options }
    }

    /// This crate's own writers have their own formats.
    #[inline]
    fn tell_format(&mut self, writer: &mut dyn LogWriter) {
        if writer.__own_output().is_none() {
            let chosen = self.writer_format.clone().unwrap_or(FormatChoice::of(default_format));
            let function = format::as_function(chosen, self.console_format_options());
            writer.format(function.unwrap_or(default_format));
            if function.is_none() {
                let limit = format!("only {} writers in a process", format::MOST_TOLD);
                self.remark(limit + " can be given a template or a closure; using default_format");
            }
        }
    }
}

#[inline]
pub(super) fn add_buffer(settings: &mut Settings, wiring: &mut Wiring, parts: &mut Parts) {
    let Primary::Memory(max_size, own) = settings.primary else { return };
    // As in flexi_logger, the logger's format function does not count.
    let chosen = settings.writer_format.clone().filter(|it| it.function().is_none());
    let format = own.map(FormatChoice::of).or(chosen).unwrap_or(FormatChoice::of(default_format));
    let format = Format::new(format, settings.console_format_options());
    let sink = parts.memory.insert(MemorySink::new(max_size)).clone();
    let output = Output::start(format, Box::new(sink), SpoolOptions::default());
    let destination = Destination::Output(output);
    wiring.branches.push(Branch::new(Selector::Spec, destination, settings.writer_level));
}

#[inline]
fn add_writers(settings: &mut Settings, wiring: &mut Wiring, _: &mut Parts) {
    let period =
        settings.file_mode.buffering(settings.file.overflow).and_then(|mode| mode.period());
    let mut add = |selector, writer: Box<dyn LogWriter>, ceiling| {
        // A writer gets a timer unless it is one of this crate's that needs none.
        let own = writer.__own_output();
        let period =
            period.filter(|&period| own.is_none_or(|it| !it.output.spool.writes_within(period)));
        period.iter().for_each(|_| spool::hook_exit());
        let writer = UserWriter::new(writer, period, Arc::clone(&wiring.errors));
        wiring.branches.push(Branch::new(selector, Destination::Writer(writer), ceiling));
    };
    match mem::replace(&mut settings.primary, Primary::Nowhere) {
        Primary::Writer(mut writer) | Primary::File(_, Some(mut writer)) => {
            settings.tell_format(&mut *writer);
            add(Selector::Spec, writer, settings.writer_level);
        }
        other => settings.primary = other,
    }
    match settings.collector.take().map(|make| make()) {
        Some(Ok(writer)) => settings.writers.push((Feed::Duplicate, writer)),
        Some(Err(flaw)) => {
            settings.remark(format!("RUST_LOG_OTLP is set, but {flaw}; not sending"))
        }
        None => {}
    }
    for (feed, writer) in mem::take(&mut settings.writers) {
        let (selector, ceiling) = match feed {
            Feed::Duplicate => (Selector::Spec, writer.max_log_level()),
            Feed::Route(it, kind) => {
                (Selector::Route(settings.sieve(it), kind), LevelFilter::Trace)
            }
            Feed::Name(name) => (Selector::Name(name, writer.max_log_level()), LevelFilter::Trace),
        };
        add(selector, writer, ceiling);
    }
}
