//! One JSON object a line. Whatever a record holds, the line is valid.

pub(super) mod as_recorded;
mod builder;
mod content;
pub(crate) mod distinct;
mod functions;
mod object;
mod pairs;
mod tracing;
mod values;

pub use builder::{JsonLayout, JsonTime};
pub use content::JsonKey;
pub(super) use functions::recognise;
pub use functions::{json_format, tracing_json_format};
