//! Connecting tracing to a logger.

use super::Logger;
use crate::dispatch::SpanUse;
use crate::fronts::tracing::{Layer, Writer, subscriber};
use crate::setup::LoggerHandle;
use crate::setup::settings::Subscriber;

/// # tracing
impl Logger {
    /// Makes the logger tracing's global subscriber too. Events are then records like `log`'s, in one
    /// order with them, and both show the spans that they are in.
    ///
    /// The spec holds for spans, and takes rules such as `[request{id=7}]=debug` and `[health]=off`.
    /// The start fails with [`Error::TracingSetup`](crate::Error::TracingSetup) if there already is a
    /// global subscriber.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("app.log");
    /// let file = logspool::FileSpec::try_from(&path)?;
    /// logspool::Logger::try_with_str("info")?.log_to_file(file).with_tracing().start()?;
    ///
    /// tracing::info_span!("request", id = 7).in_scope(|| tracing::info!(status = 200, "served"));
    /// assert!(std::fs::read_to_string(path)?.ends_with("request{id=7}: {status=200} served\n"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with_tracing(mut self) -> Self {
        self.0.starters.subscriber = Some(Subscriber {
            check: || Ok(subscriber::check_free()?),
            install: |dispatch| Ok(subscriber::install(dispatch)?),
        });
        self.with_spans()
    }

    /// Has [`tracing_layer`](crate::LoggerHandle::tracing_layer) treat spans as
    /// [`with_tracing`](Self::with_tracing) does, in a subscriber that you put together.
    ///
    /// ```
    /// use tracing_subscriber::layer::SubscriberExt;
    ///
    /// let logger = logspool::Logger::try_with_str("info,[db]=debug")?.with_spans().start()?;
    /// let subscriber = tracing_subscriber::registry().with(logger.tracing_layer());
    /// tracing::subscriber::set_global_default(subscriber)?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with_spans(self) -> Self {
        self.set(|it| it.span_use = it.span_use.max(SpanUse::Whole))
    }

    /// Logs the end of each span, at its own level: the message `close`, the nanoseconds for which it
    /// was entered as `busy_ns`, and the rest of its life as `idle_ns`. This implies
    /// [`with_spans`](Self::with_spans).
    pub fn log_span_ends(self) -> Self {
        self.set(|it| it.span_use = SpanUse::WholeWithEnds)
    }
}

impl LoggerHandle {
    /// A [`Layer`] that sends tracing's events to this logger. It outlives the handle.
    pub fn tracing_layer(&self) -> Layer {
        Layer::new(self.dispatch())
    }

    /// A [`Writer`] for tracing's own formatter. It outlives the handle.
    pub fn tracing_writer(&self) -> Writer {
        Writer::new(self.dispatch())
    }
}
