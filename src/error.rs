//! What can go wrong while setting up or steering the logger.

use crate::spec::LogSpecification;
use std::path::Path;
use std::{fmt, io};

/// Why a call to logspool failed. Logging itself never fails: its trouble goes to the
/// [`ErrorChannel`](crate::ErrorChannel).
#[non_exhaustive]
pub enum Error {
    /// A spec has bad parts: what is wrong, and a spec of the parts that are right.
    Parse(String, LogSpecification),
    /// A spec file names a level that does not exist.
    LevelFilter(String),
    /// A template is flawed.
    Template(String),
    /// A path or a pattern cannot name a log file.
    BadFileSpec(&'static str),
    /// The log file's path leads to a folder.
    OutputBadFile,
    /// An output cannot be opened or written.
    OutputIo(io::Error),
    /// The call needs a logger that writes to a file.
    NoFileLogger,
    /// A reset asked for another write mode.
    Reset,
    /// Another logger is already installed.
    Log(log::SetLoggerError),
    /// A spec file is not valid TOML, or has a value of the wrong type.
    #[cfg(feature = "specfile_without_notification")]
    SpecfileToml(toml::de::Error),
    /// A spec file cannot be read or created.
    SpecfileIo(io::Error),
    /// A spec file's name does not end in `.toml`.
    SpecfileExtension(&'static str),
    /// A palette has a bad item.
    Palette(std::num::ParseIntError),
    /// tracing already has a global subscriber.
    #[cfg(feature = "tracing")]
    TracingSetup(tracing_core::dispatcher::SetGlobalDefaultError),
    /// Never returned; programs written for flexi_logger may name it.
    NoDuplication,
    /// Never returned; programs written for flexi_logger may name it.
    OutputBadDirectory,
    /// Never returned; programs written for flexi_logger may name it.
    OutputCleanupThread(io::Error),
    /// Never returned; programs written for flexi_logger may name it.
    Poison,
    /// Never returned; programs written for flexi_logger may name it.
    RepeatedPaletteInitialization,
    /// Never returned; programs written for flexi_logger may name it.
    Shutdown(io::Error),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const ITEMS: &str = "items such as 196, b196 or - between semicolons";
        match self {
            Self::Parse(cause, _) | Self::LevelFilter(cause) => {
                write!(f, "invalid log spec: {cause}")
            }
            Self::Template(cause) => write!(f, "invalid template: {cause}"),
            Self::BadFileSpec(cause) => write!(f, "invalid log file name: {cause}"),
            Self::OutputBadDirectory => {
                f.write_str("the log folder's path leads to something that is not a folder")
            }
            Self::OutputBadFile => f.write_str("the log file's path leads to a folder"),
            Self::OutputIo(error)
                if error.get_ref().is_some_and(|cause| cause.is::<NotRecovered>()) =>
            {
                write!(f, "{error}")
            }
            Self::OutputIo(error) | Self::OutputCleanupThread(error) | Self::Shutdown(error) => {
                write!(f, "cannot write the log: {error}")
            }
            Self::NoFileLogger => {
                f.write_str("this needs a logger that was started with log_to_file")
            }
            Self::Reset => f.write_str(
                "a reset cannot change the write mode; give the builder the present one",
            ),
            Self::Log(_) => f.write_str("another logger is already installed"),
            #[cfg(feature = "specfile_without_notification")]
            Self::SpecfileToml(error) => write!(f, "invalid spec file: {error}"),
            Self::SpecfileIo(error) => write!(f, "cannot use the spec file: {error}"),
            Self::SpecfileExtension(cause) => f.write_str(cause),
            Self::Palette(error) => write!(f, "invalid palette: {error}; expected {ITEMS}"),
            #[cfg(feature = "tracing")]
            Self::TracingSetup(_) => f.write_str("another tracing subscriber is already installed"),
            Self::NoDuplication => f.write_str("the logger does not duplicate records"),
            Self::Poison => f.write_str("a lock is poisoned"),
            Self::RepeatedPaletteInitialization => f.write_str("the palette is already set"),
        }
    }
}

/// The variant and the message, since this is what a `main` that returns the error prints.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        macro_rules! name {
            ($($(#[$cfg:meta])* $variant:ident)*) => {
                match self {$($(#[$cfg])* Self::$variant { .. } => stringify!($variant),)*}
            };
        }
        let name = name! {
            Parse LevelFilter Template BadFileSpec OutputBadFile OutputIo NoFileLogger Reset Log
            #[cfg(feature = "specfile_without_notification")] SpecfileToml
            #[cfg(feature = "tracing")] TracingSetup
            SpecfileIo SpecfileExtension Palette NoDuplication OutputBadDirectory
            OutputCleanupThread Poison RepeatedPaletteInitialization Shutdown
        };
        write!(f, "{name}({self})")
    }
}

/// The message includes that of the cause, so there is no `source`.
impl std::error::Error for Error {}

macro_rules! causes {
    ($($(#[$cfg:meta])* $variant:ident($cause:ty);)*) => {$(
        $(#[$cfg])*
        impl From<$cause> for Error {
            fn from(error: $cause) -> Self {
                Self::$variant(error)
            }
        }
    )*};
}

causes! {
    OutputIo(io::Error);
    Log(log::SetLoggerError);
    Palette(std::num::ParseIntError);
    #[cfg(feature = "specfile_without_notification")] SpecfileToml(toml::de::Error);
    #[cfg(feature = "tracing")] TracingSetup(tracing_core::dispatcher::SetGlobalDefaultError);
}

impl From<std::convert::Infallible> for Error {
    fn from(never: std::convert::Infallible) -> Self {
        match never {}
    }
}

/// The cause of an [`Error::OutputIo`] that is not about writing.
#[derive(Debug)]
struct NotRecovered(io::Error);

impl fmt::Display for NotRecovered {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cannot recover {}", self.0)
    }
}

impl std::error::Error for NotRecovered {}

/// Marks an error that names its file as recovery's.
#[inline]
pub(crate) fn not_recovered(error: io::Error) -> io::Error {
    io::Error::new(error.kind(), NotRecovered(error))
}

/// Makes an I/O error name its file.
pub(crate) fn at(path: &Path) -> impl Fn(io::Error) -> io::Error {
    #[cold]
    #[inline(never)]
    fn named(path: &Path, error: io::Error) -> io::Error {
        io::Error::new(error.kind(), format!("{}: {error}", path.display()))
    }
    move |error| named(path, error)
}
