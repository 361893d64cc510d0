//! The front door without settings in code.

use super::Logger;
use crate::Error;
use crate::notice::{self, Notice, NoticeKind};
use log::SetLoggerError;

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
    match Logger::from_env().start() {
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
