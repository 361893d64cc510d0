//! Putting a logger together, and steering it. Every door fills in [`Settings`], and that starts it.

mod branches;
mod duplicate;
mod handle;
mod logger;
mod panics;
mod settings;
#[cfg(feature = "specfile_without_notification")]
pub(crate) mod spec_file;
mod start;
pub(crate) mod variables;

pub use duplicate::Duplicate;
pub use handle::LoggerHandle;
pub(crate) use handle::Parts;
pub use logger::Logger;
pub(crate) use settings::{ChosenBy, Primary, RATE_PERIODS, Settings};
