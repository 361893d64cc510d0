//! From the settings to a running logger: first all that can fail, then all that changes the process.

use super::settings::Starters;
use super::{ChosenBy, LoggerHandle, Primary, Settings, variables};
use crate::Error;
use crate::clock::{self, Zone};
use crate::dispatch::{Dispatch, InstallPermit, Wiring};
use crate::format::Palette;
use crate::notice;
use crate::os::Stream;
use crate::os::signal::{Signals, Trigger};
use crate::sink::file::FileSink;
use crate::spool::{self, Hooks};
use std::mem;
use std::sync::Arc;

impl Settings {
    /// Starts the logger as the process's.
    pub(crate) fn install(self) -> Result<LoggerHandle, Error> {
        let checked = self.check()?;
        checked.launch(Some(InstallPermit::acquire()?))
    }

    #[inline]
    pub(super) fn build(self) -> Result<LoggerHandle, Error> {
        self.check()?.launch(None)
    }

    fn check(mut self) -> Result<Checked, Error> {
        self.starters.subscriber.map_or(Ok(()), |subscriber| (subscriber.check)())?;
        self.flaw.take().map_or(Ok(()), Err)?;
        let palette = match Palette::choose(self.palette.as_deref()) {
            Err(error) if self.chosen_by == ChosenBy::Environment && self.palette.is_none() => {
                let error = Error::from(error);
                self.remark(format!("FLEXI_LOGGER_PALETTE is an {error}; using the default"));
                None
            }
            palette => palette?,
        };
        let is_off = self.spec.max_level().min(self.file.max_level) == log::LevelFilter::Off;
        let new_sink = if is_off { FileSink::idle } else { FileSink::new };
        let sink = match self.primary {
            Primary::File(by, _) => match new_sink(self.file.settings.clone()) {
                Err(error) if by == ChosenBy::Environment => {
                    self.notices.push(variables::unusable_file(&error));
                    (self.primary, self.reopen_signal) = (Primary::Stream(Stream::Stderr), None);
                    None
                }
                sink => Some(sink?),
            },
            _ => None,
        };
        if self.file.crash_safe && sink.is_none() {
            self.remark("crash-safe mode is for files, and this logger has none; ignoring it");
        }
        if self.chosen_by == ChosenBy::Code {
            for doubt in self.spec.doubts() {
                self.remark(doubt);
            }
        } else if self.file.settings.rotation.is_some() && sink.is_none() {
            self.remark("RUST_LOG_ROTATE is for files, and this logger has none; ignoring it");
        }
        if self.split.is_some() && matches!(self.primary, Primary::Stream(_)) {
            self.primary = Primary::Stream(Stream::Stdout);
        }
        Ok(Checked { settings: self, palette, sink })
    }

    /// Which hooks the spools may install. Drops the settings that would need a forbidden one.
    fn decide_hooks(&mut self) -> Hooks {
        if !self.leaves_process_alone {
            return self.signals.map_or(Hooks::ExitAndPanic, Hooks::AlsoSignals);
        }
        let is_usual =
            |trigger| trigger == Trigger::USUAL && self.chosen_by == ChosenBy::Environment;
        let overruled = [
            ("flush_on_signals", self.signals == Some(Signals::FatalAndInterrupts)),
            ("log_panics", self.starters.panics.take().is_some()),
            ("reopening on request", self.reopen_signal.take().is_some_and(|it| !is_usual(it))),
        ];
        for (setting, _) in overruled.into_iter().filter(|&(_, is_set)| is_set) {
            let cause = "needs a hook, which leave_process_alone forbids";
            self.remark(format!("{setting} {cause}; ignoring it"));
        }
        Hooks::None
    }

    fn listen_for_requests(&mut self, wiring: &Wiring) {
        let Some(trigger) = self.reopen_signal else { return };
        let mut files = wiring.outputs().filter(|output| output.spool.is_file());
        if let Err(error) = files.try_for_each(|file| file.spool.reopen_on(trigger)) {
            let loss = "the log is not reopened on it";
            self.remark(format!("cannot listen for {trigger}: {error}; {loss}"));
        }
        trigger.caveat().into_iter().for_each(|text| self.remark(text));
    }
}

/// A logger whose start can no longer fail, unless another thread sets a subscriber just now.
struct Checked {
    settings: Settings,
    palette: Option<Palette>,
    sink: Option<FileSink>,
}

impl Checked {
    fn launch(self, permit: Option<InstallPermit>) -> Result<LoggerHandle, Error> {
        let Self { mut settings, palette, sink } = self;
        palette.into_iter().for_each(Palette::install);
        notice::set_channel(settings.error_channel.take(), settings.broken_channel);
        if settings.file.settings.zone == Zone::Utc {
            // Writers and format functions make times of their own, which must agree with ours.
            clock::force_utc();
        }

        spool::allow_hooks(settings.decide_hooks());
        let (wiring, parts) = settings.start_branches(sink);
        settings.listen_for_requests(&wiring);
        spool::install_hooks();
        let Starters { panics, subscriber, .. } = settings.starters;
        let dispatch = Dispatch::start(mem::take(&mut settings.spec), wiring, permit);
        panics.into_iter().for_each(|log_to| log_to(Arc::downgrade(&dispatch)));
        settings.notices.drain(..).for_each(notice::report);
        dispatch.remark_on_span_rules();
        subscriber.map_or(Ok(()), |subscriber| (subscriber.install)(&dispatch))?;
        Ok(LoggerHandle::new(dispatch, parts))
    }
}
