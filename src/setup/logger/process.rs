//! What the logger may do to its process: signals, the panic hook and the exit.

use super::Logger;
use crate::os::signal::{Signals, Trigger};
use crate::setup::panics;

/// # The process
impl Logger {
    /// Writes the buffered records when a signal ends the process.
    ///
    /// That is SIGTERM, SIGQUIT, SIGINT, a SIGHUP that does not reopen the log, and the crashes:
    /// SIGABRT, SIGSEGV, SIGBUS, SIGILL and SIGFPE. The signal then does what it would have done. A
    /// handler of the program's still runs, and a signal that is ignored stays so. On Windows, it is
    /// the console's events, such as Ctrl+C. A logger that buffers nothing takes no signal.
    ///
    /// [`from_env`](Self::from_env) does this unasked, but leaves SIGINT and SIGHUP alone. Call
    /// `ctrlc::try_set_handler` before the logger starts, since it refuses a signal that is taken.
    ///
    /// ```
    /// use logspool::{Logger, WriteMode};
    ///
    /// Logger::try_with_str("info")?.write_mode(WriteMode::Async).flush_on_signals().start()?;
    /// # Ok::<(), logspool::Error>(())
    /// ```
    #[inline]
    pub fn flush_on_signals(self) -> Self {
        self.set(|it| it.signals = Some(Signals::FatalAndInterrupts))
    }

    /// Installs no signal handler, panic hook or exit hook, and patches nothing: for a plugin, or a
    /// program whose hooks are audited.
    ///
    /// Buffered records are then written only by the timer, a flush, a thread's end, dropping the
    /// handle and [`shutdown`](crate::shutdown), so call that before the end. This also holds for
    /// writers that have not logged yet, and overrules every method that needs a hook.
    ///
    /// ```
    /// logspool::Logger::from_env().leave_process_alone().start()?;
    /// log::info!("from a plugin");
    /// logspool::shutdown();
    /// # Ok::<(), logspool::Error>(())
    /// ```
    #[inline]
    pub fn leave_process_alone(self) -> Self {
        self.set(|it| it.leaves_process_alone = true)
    }

    /// Reopens the log files on SIGHUP, unless the process ignores that, as under `nohup`. On Windows
    /// it does so when a process sets the named event `Global\RustLogger_LogRotate`, which the loggers
    /// reset themselves.
    #[inline]
    pub fn reopen_on_request(self) -> Self {
        self.set(|it| it.reopen_signal = Some(Trigger::USUAL))
    }

    /// Reopens the log files on this signal, even if it was ignored. A handler that was installed
    /// earlier still runs.
    #[cfg(unix)]
    #[inline]
    pub fn reopen_on_signal(self, signal: i32) -> Self {
        self.set(|it| it.reopen_signal = Some(Trigger::Signal(signal)))
    }

    /// Logs each panic as an error with the target `panic`, whatever the spec and the rate limit say,
    /// and then calls the panic hook that was installed before. A backtrace is included if `RUST_BACKTRACE` asks.
    ///
    /// A route that matches gets it too, but not even an exclusive one takes it from the main log.
    #[inline]
    pub fn log_panics(self) -> Self {
        self.set(|it| it.starters.panics = Some(panics::log_to))
    }
}
