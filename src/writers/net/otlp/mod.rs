//! An OpenTelemetry collector as a writer.

mod answer;
mod builder;
mod export;
mod record;
mod variables;
mod wire;

pub use builder::OtlpWriterBuilder;
pub use export::OtlpCompression;
pub use record::OtlpTraceContext;

use super::{NetWriter, log_writer};

/// A [`LogWriter`](crate::writers::LogWriter) for an OpenTelemetry collector, or for whatever else takes
/// OTLP over HTTP with protobuf, such as Loki or Elastic.
///
/// A record keeps its time, severity, place and thread. Its target is the scope's name, and its key-values
/// and its spans' values are typed attributes. `RUST_LOG_OTLP=1` adds such a writer to
/// [`init`](crate::init); `docs/otlp.md` has the variables and the limits.
///
/// A log call never waits for the server. Records wait in a bounded [backlog](OtlpWriterBuilder::backlog),
/// and each one that is lost is counted in [`LoggerHandle::stats`](crate::LoggerHandle::stats) and reported.
///
/// ```no_run
/// use logspool::{Logger, writers::OtlpWriter};
///
/// let collector = OtlpWriter::builder()
///     .endpoint("https://collector.example:4318/v1/logs")
///     .header("authorization", std::env::var("COLLECTOR_TOKEN")?)
///     .service_name("shop")
///     .build()?;
/// let _handle = Logger::try_with_str("info")?.duplicate_to_writer(collector).flush_on_signals().start()?;
/// log::info!(order = 7; "paid");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct OtlpWriter(pub(super) NetWriter);

log_writer!(OtlpWriter);
