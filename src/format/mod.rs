//! Turning an entry into a line. This runs on the caller, under no lock: user code may log or panic.

mod adaptive;
mod built_in;
mod choice;
mod color;
mod compiled;
mod escape;
#[cfg_attr(not(feature = "formats"), path = "no_extras.rs")]
mod extras;
mod field;
mod function;
#[cfg(feature = "json")]
pub(crate) mod json;
mod json_string;
mod layout;
mod line;
#[cfg(feature = "logfmt")]
pub(crate) mod logfmt;
mod now;
mod options;
mod padding;
pub(crate) mod pattern;
mod prefix;
#[cfg(feature = "formats")]
mod presets;
mod scope;
pub(crate) mod spans;
mod template;
#[cfg(test)]
mod tests;
mod text;
pub(crate) mod thread_name;
mod timestamp;
mod told;
#[cfg(feature = "tracing")]
pub(crate) mod tracing_text;

pub use adaptive::AdaptiveFormat;
pub use built_in::*;
pub(crate) use choice::FormatChoice;
pub(crate) use color::Palette;
#[cfg(feature = "colors")]
pub use color::style;
pub(crate) use compiled::{Body, Format, Nature};
pub(crate) use function::FormatClosure;
pub use function::FormatFunction;
pub(crate) use line::Line;
pub use now::{DeferredNow, TS_DASHES_BLANK_COLONS_DOT_BLANK};
pub(crate) use options::{FormatOptions, LEVELS, LineEnd};
pub use template::Template;
pub(crate) use text::{push_display, push_message};
pub(crate) use told::{MOST_TOLD, as_function};
