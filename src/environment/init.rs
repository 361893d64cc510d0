//! The doors that the environment sets.

use super::{Environment, LogTo, OTLP};
use crate::Error;
use crate::clock::Zone;
use crate::format::Template;
use crate::notice::{self, Notice, NoticeKind};
use crate::os::signal::{Signals, Trigger};
use crate::setup::{ChosenBy, Logger, Primary, Settings};
use log::SetLoggerError;
use std::sync::Arc;

/// Installs a logger that is configured by the environment: [`Logger::from_env`], started.
///
/// ```
/// logspool::init().expect("no other logger is installed");
/// log::info!("started");
/// ```
///
/// # Errors
/// If a logger is already installed. A bad variable is no error: it gets a line on stderr.
pub fn init() -> Result<(), SetLoggerError> {
    match settings().install() {
        // Dropping the handle would wait for the first clean-up, which the exit does anyway.
        Ok(handle) => std::mem::forget(handle),
        Err(Error::Log(error)) => return Err(error),
        Err(other) => notice::report(Notice::new(NoticeKind::Setting, other.to_string())),
    }
    Ok(())
}

/// Writes out the buffered records of all threads. Later records are written at once.
///
/// An orderly exit does this by itself. Call it before leaving in a way that runs no exit
/// handlers, such as `exec` or `_exit`.
pub fn shutdown() {
    crate::spool::shut_down_all();
}

impl Logger {
    /// The logger of [`init`](crate::init), set by `RUST_LOG` and its siblings, for refining.
    ///
    /// It appends, uses UTC, and reopens the file that `RUST_LOG_FILE` names on request. Whatever
    /// it buffers is written when SIGTERM, SIGQUIT or a crash ends the process. Bad values are
    /// reported when it starts.
    ///
    /// ```
    /// use logspool::{Duplicate, Logger};
    ///
    /// Logger::from_env().use_local_time().duplicate_to_stderr(Duplicate::Error).start()?;
    /// # Ok::<(), logspool::Error>(())
    /// ```
    pub fn from_env() -> Self {
        Self(settings())
    }
}

fn settings() -> Settings {
    let mut environment = Environment::default();
    let (spec, writer_format) = (environment.spec(), environment.format());
    let format = writer_format.clone().unwrap_or_else(|| Template::default().into());
    let mut settings = Settings::new(spec, [format.clone(), format.clone(), format]);
    (settings.chosen_by, settings.signals) = (ChosenBy::Environment, Some(Signals::Fatal));
    settings.writer_format = writer_format;
    let modes = environment.write_modes();
    (settings.file_mode, settings.stream_mode) = (modes.file, modes.stream);
    let file = &mut settings.file;
    (file.linger, file.settings.append, file.settings.rotation) =
        (modes.linger, true, environment.rotation());
    file.set_zone(Zone::Utc);
    environment.switch("RUST_LOG_CRASH_SAFE").then(|| file.make_crash_safe());
    match environment.log_to() {
        LogTo::Stream(stream) => settings.primary = Primary::Stream(stream),
        LogTo::File(spec) => {
            (file.settings.spec, settings.reopen_signal) = (spec, Some(Trigger::USUAL));
            settings.primary = Primary::File(ChosenBy::Environment, None);
        }
    }
    macro_rules! with_feature {
        ($feature:literal for $name:ident: $read:expr) => {
            #[cfg(feature = $feature)]
            $read;
            if !cfg!(feature = $feature) {
                environment.remark_on_missing($feature, super::$name);
            }
        };
    }
    with_feature!("recorder" for RECORDER: if let Some((spec, size)) = environment.recorder() {
        crate::stages::recorder::add(&mut settings, Ok(spec), size);
    });
    with_feature!("rate_limit" for RATE: if let Some((records, period)) = environment.rate() {
        settings.put_stage(Arc::new(crate::stages::rate_limit::RateLimit::new(records, period)));
    });
    with_feature!("otlp" for OTLP: if environment.switch(OTLP) {
        let builder = crate::writers::OtlpWriter::builder();
        settings.with_writers().collector = Some(Box::new(|| Ok(builder.build()?)));
    });
    settings.notices.append(&mut environment.notices);
    settings
}
