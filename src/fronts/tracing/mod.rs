//! Events of the `tracing` crate, in the logger's outputs.
//!
//! [`Logger::with_tracing`](crate::Logger::with_tracing) is all that most programs need. For a
//! subscriber of your own, a [`Layer`] treats events as `log` records, and a [`Writer`] takes them as
//! tracing's own formatter wrote them.
//!
//! ```
//! logspool::Logger::from_env().with_tracing().start()?;
//!
//! let _request = tracing::info_span!("request", id = 7).entered();
//! log::info!("first");
//! tracing::info!(port = 8080, "second");
//! # Ok::<(), logspool::Error>(())
//! ```

mod front;
mod layer;
pub(crate) mod subscriber;
mod writer;

pub use crate::format::json::tracing_json_format;
pub use crate::format::spans::write_spans;
pub use crate::format::tracing_text::tracing_format;
pub use layer::Layer;
pub use writer::{EventWriter, Writer};

use log::Level;
use tracing_core::Metadata;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/tracing.md")]
struct Guide;

#[inline]
pub(crate) fn level_of(metadata: &Metadata<'_>) -> Level {
    match *metadata.level() {
        tracing_core::Level::ERROR => Level::Error,
        tracing_core::Level::WARN => Level::Warn,
        tracing_core::Level::INFO => Level::Info,
        tracing_core::Level::DEBUG => Level::Debug,
        tracing_core::Level::TRACE => Level::Trace,
    }
}
