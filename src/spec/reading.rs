//! The ways to get a spec from text.

use super::LogSpecification;
use super::parse::{self, text_in_environment};
use crate::Error;

impl LogSpecification {
    /// Reads a spec from a string.
    ///
    /// # Errors
    /// [`Error::Parse`], which names each bad part and holds a spec of the good ones. A spec may
    /// have 1 MiB, and its regular expression 4 KiB that compile to at most 4 MiB.
    pub fn parse<S: AsRef<str>>(spec: S) -> Result<Self, Error> {
        parse::parse(spec.as_ref())
    }

    /// Reads the spec in `RUST_LOG`. If that is unset or blank, nothing is logged.
    ///
    /// # Errors
    /// As [`parse`](Self::parse).
    #[inline]
    pub fn env() -> Result<Self, Error> {
        text_in_environment().map_or_else(|| Ok(Self::off()), Self::parse)
    }

    /// Reads the spec in `RUST_LOG`, or `given_spec` if that is unset, blank or malformed.
    ///
    /// # Errors
    /// As [`parse`](Self::parse), for `given_spec`.
    pub fn env_or_parse<S: AsRef<str>>(given_spec: S) -> Result<Self, Error> {
        text_in_environment()
            .and_then(|spec| Self::parse(spec).ok())
            .map_or_else(|| Self::parse(given_spec), Ok)
    }
}

impl TryFrom<&str> for LogSpecification {
    type Error = Error;

    #[inline]
    fn try_from(spec: &str) -> Result<Self, Error> {
        Self::parse(spec)
    }
}

impl TryFrom<&String> for LogSpecification {
    type Error = Error;

    #[inline]
    fn try_from(spec: &String) -> Result<Self, Error> {
        Self::parse(spec)
    }
}
