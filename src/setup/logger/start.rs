//! From the builder to a running logger: first all that can fail, then all that changes the process.

use super::{Logger, Origin, Primary, StreamOptions};
use crate::Error;
use crate::clock::{self, Zone};
use crate::dispatch::{
    Destination, Dispatch, LogWriter, MinimalLogger, NamedWriter, Output, Place, Route, Routes,
};
use crate::format::{Format, FormatOptions, LineEnd, Palette};
use crate::notice::{self, Notice, NoticeKind};
use crate::os::Stream;
use crate::setup::handle::{LoggerHandle, Parts};
use crate::setup::{FileLogWriter, WriteMode, environment};
use crate::sink::StreamSink;
use crate::sink::file::FileSink;
use crate::spool::SpoolOptions;
use log::{LevelFilter, Log};
use std::sync::Arc;

/// # Starting
impl Logger {
    /// Installs the logger for the whole process. The handle may be dropped: logging goes on.
    ///
    /// # Errors
    /// If the file could not be written, the palette is bad, or a logger is already installed.
    /// Nothing in the process has changed then.
    pub fn start(self) -> Result<LoggerHandle, Error> {
        let checked = self.check()?;
        Ok(checked.launch(Some(Place::secure()?)))
    }

    /// Makes the logger without installing it, as for wrapping in another. It does set `log`'s
    /// maximum level.
    ///
    /// # Errors
    /// If the file could not be written, or the palette is bad.
    pub fn build(self) -> Result<(Box<dyn Log>, LoggerHandle), Error> {
        let handle = self.check()?.launch(None);
        Ok((Box::new(MinimalLogger::new(handle.dispatch())), handle))
    }

    fn check(mut self) -> Result<Checked, Error> {
        let palette = match Palette::choose(self.palette.as_deref()) {
            Err(error) if self.origin == Origin::Environment && self.palette.is_none() => {
                let text =
                    format!("FLEXI_LOGGER_PALETTE is an {}; using the default", Error::from(error));
                self.notices.push(Notice::new(NoticeKind::Setting, text));
                None
            }
            palette => palette?,
        };
        let sink = match self.primary {
            Primary::File(origin, _) => match FileSink::new(self.file.plan.clone()) {
                Err(error) if origin == Origin::Environment => {
                    self.notices.push(environment::unusable_file(&error));
                    (self.primary, self.reopen_signal) = (Primary::Stream(Stream::Stderr), None);
                    None
                }
                sink => Some(sink?),
            },
            _ => None,
        };
        if self.file.crash_safe && sink.is_none() {
            let text = "crash-safe mode is for files, and this logger has none; ignoring it";
            self.notices.push(Notice::new(NoticeKind::Setting, text));
        }
        if self.origin == Origin::Code {
            self.notices
                .extend(self.spec.doubts().map(|doubt| Notice::new(NoticeKind::Setting, doubt)));
        }
        Ok(Checked { logger: self, palette, sink })
    }

    fn stream_route(&self, stream: Stream) -> Route {
        let StreamOptions { format, level, duplicate } = match stream {
            Stream::Stderr => &self.stderr,
            Stream::Stdout => &self.stdout,
        };
        let format = Format::new(format.clone(), self.console_format_options());
        let (usual_level, buffering, duplicates_to) = match self.primary {
            Primary::Stream(primary) if primary == stream => {
                (LevelFilter::Trace, self.stream_mode.buffering(self.file.overflow), None)
            }
            Primary::Stream(_) => (LevelFilter::Off, None, None),
            _ => ((*duplicate).into(), None, Some(stream)),
        };
        let destination = match self.stream_mode {
            WriteMode::SupportCapture => Destination::Captured(stream, format),
            _ => Destination::Output(Output::start(
                format,
                Box::new(StreamSink::new(stream)),
                SpoolOptions { buffering, ..SpoolOptions::default() },
            )),
        };
        Route { destination, ceiling: level.unwrap_or(usual_level), duplicates_to }
    }

    fn console_format_options(&self) -> FormatOptions {
        FormatOptions { line_end: LineEnd::Lf, ..self.file.format_options }
    }
}

/// A logger whose start can no longer fail.
struct Checked {
    logger: Logger,
    palette: Option<Palette>,
    sink: Option<FileSink>,
}

impl Checked {
    fn launch(self, place: Option<Place>) -> LoggerHandle {
        let Self { mut logger, palette, sink } = self;
        palette.into_iter().for_each(Palette::install);
        notice::set_channel(logger.error_channel.take(), logger.broken_channel);
        if logger.file.plan.zone == Zone::Utc {
            // Writers and format functions make times of their own, which must agree with ours.
            clock::force_utc();
        }

        let mut parts = Parts::default();
        let mut ordinary =
            Vec::from([Stream::Stderr, Stream::Stdout].map(|stream| logger.stream_route(stream)));
        let mut add = |destination, ceiling| {
            ordinary.push(Route { destination, ceiling, duplicates_to: None })
        };
        if let Some(sink) = sink {
            let file = parts.file.insert(FileLogWriter::start(
                sink,
                logger.file.clone(),
                logger.file_mode,
            ));
            if matches!(logger.primary, Primary::File(Origin::Environment, _)) {
                file.output.spool.open(clock::Time::now().second);
            }
            add(Destination::Output(file.output.clone()), logger.file.max_level);
        }
        match std::mem::replace(&mut logger.primary, Primary::Nowhere) {
            Primary::Writer(mut writer) | Primary::File(_, Some(mut writer)) => {
                writer.format(logger.writer_format);
                add(Destination::Writer(writer.into()), logger.writer_level);
            }
            #[cfg(feature = "buffer_writer")]
            Primary::Memory(max_size, format) => {
                let format =
                    crate::format::FormatChoice::Function(format.unwrap_or(logger.writer_format));
                let format = Format::new(format, logger.console_format_options());
                let sink = parts.memory.insert(crate::sink::memory::MemorySink::new(max_size));
                add(
                    Destination::Output(Output::start(
                        format,
                        Box::new(sink.clone()),
                        SpoolOptions::default(),
                    )),
                    logger.writer_level,
                );
            }
            Primary::Nowhere | Primary::Stream(_) | Primary::File(_, None) => {}
        }

        let name = |(name, writer): (String, Box<dyn LogWriter>)| NamedWriter {
            name,
            max_level: writer.max_log_level(),
            writer: writer.into(),
        };
        let routes = Routes {
            filter: logger.filter.map(Arc::from),
            fields: logger.fields,
            ordinary,
            named: logger.named.into_iter().map(name).collect(),
            errors: Arc::default(),
        };
        if let Some(trigger) = logger.reopen_signal {
            let added = routes
                .writers()
                .filter_map(|writer| writer.as_any().downcast_ref::<FileLogWriter>());
            if let Err(error) = parts
                .file
                .iter()
                .chain(added)
                .try_for_each(|file| file.output.spool.reopen_on(trigger))
            {
                let text =
                    format!("cannot listen for {trigger}: {error}; the log is not reopened on it");
                logger.notices.push(Notice::new(NoticeKind::Setting, text));
            }
            logger
                .notices
                .extend(trigger.caveat().map(|text| Notice::new(NoticeKind::Setting, text)));
        }

        let dispatch = Arc::new(Dispatch::new(logger.spec, routes));
        place.into_iter().for_each(|place| place.install(&dispatch));
        dispatch.reconfigure(|_, _| ());
        if logger.log_panics {
            crate::setup::panics::log_to(Arc::downgrade(&dispatch));
        }
        logger.notices.into_iter().for_each(notice::report);
        LoggerHandle::new(dispatch, parts)
    }
}
