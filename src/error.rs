//! What can go wrong while setting up or steering the logger.

use crate::LogSpecification;
use std::fmt;

/// Why a call to logspool failed. Logging itself never fails: its trouble goes to stderr.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// A spec has bad parts: what is wrong, and a spec of the parts that are right.
    Parse(String, LogSpecification),
    /// Another logger is already installed.
    Log(log::SetLoggerError),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Parse(cause, _) => write!(f, "invalid log spec: {cause}"),
            Self::Log(_) => f.write_str("another logger is already installed"),
        }
    }
}

impl std::error::Error for Error {}
