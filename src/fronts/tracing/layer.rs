//! The logger as one of a subscriber's layers.

use super::front::Front;
use crate::debug::debug_by;
use crate::dispatch::{Dispatch, SpanUse};
use crate::spans::{Span, SpanId, copy_into};
use crate::values::Fields;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use tracing_core::span::{self, Attributes, Id};
use tracing_core::{Event, Interest, Metadata, Subscriber};
use tracing_subscriber::layer::Context;
use tracing_subscriber::registry::{LookupSpan, Scope};

/// Sends tracing's events through the logger's spec, formats and outputs.
///
/// A record's key-values are the fields of the event's spans, outermost first, and then its own.
/// Of several with one key, the innermost counts. The spec applies to events alone: every span
/// lends its fields, whatever its level. After [`with_spans`](crate::Logger::with_spans), spans are
/// instead what they are under [`with_tracing`](crate::Logger::with_tracing).
///
/// An event that tracing-log made from a `log` record is that record again, with its own target,
/// module, file and line.
///
/// An event that the spec rejects is disabled for the whole subscriber, unless
/// [`filter_other_layers`](Self::filter_other_layers) is turned off.
///
/// ```
/// use tracing_subscriber::layer::SubscriberExt;
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("app.log");
/// let file = logspool::FileSpec::try_from(&path)?;
/// let logger = logspool::Logger::try_with_str("info")?.log_to_file(file).start()?;
/// let subscriber = tracing_subscriber::registry().with(logger.tracing_layer());
/// tracing::subscriber::set_global_default(subscriber)?;
///
/// tracing::debug_span!("request", id = 7).in_scope(|| tracing::info!(status = 200, "served"));
/// assert!(std::fs::read_to_string(path)?.ends_with("{id=7, status=200} served\n"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct Layer {
    front: Front,
    filters_others: bool,
    number: usize,
}

impl Layer {
    pub(crate) fn new(dispatch: &Arc<Dispatch>) -> Self {
        static MADE: AtomicUsize = AtomicUsize::new(0);
        // Relaxed: only uniqueness matters.
        let number = MADE.fetch_add(1, Ordering::Relaxed);
        Self { front: Front::new(dispatch), filters_others: true, number }
    }

    /// Sets whether the spec also holds for the subscriber's other layers, as it does by default.
    ///
    /// Without that, they get every event, and even a rejected one has its fields evaluated.
    ///
    /// ```
    /// use tracing_subscriber::layer::SubscriberExt;
    ///
    /// let logger = logspool::Logger::try_with_str("warn")?.start()?;
    /// let subscriber = tracing_subscriber::registry()
    ///     .with(logger.tracing_layer().filter_other_layers(false))
    ///     .with(tracing_subscriber::fmt::layer());
    /// tracing::subscriber::set_global_default(subscriber)?;
    /// tracing::debug!("for the second layer only");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn filter_other_layers(self, filters_others: bool) -> Self {
        Self { filters_others, ..self }
    }

    fn keeps_spans(&self) -> bool {
        self.front.span_use != SpanUse::FieldsOnly
    }

    fn lets_pass(&self, site: &Metadata<'_>) -> bool {
        !self.filters_others || (site.is_span() && !self.keeps_spans())
    }
}

/// In a span's extensions: its values, or the id that the logger keeps it under.
struct Lent(Fields);
struct Kept {
    id: SpanId,
    /// Of several such layers, all show the span, and the first that wants it looks after it.
    keeper: usize,
}

/// The innermost of these spans that the logger keeps.
fn nearest<'a, S: LookupSpan<'a>>(scope: Option<Scope<'a, S>>) -> Option<Span> {
    scope?.find_map(|span| span.extensions().get::<Kept>()?.id.get())
}

impl Layer {
    fn kept<S>(&self, id: &Id, context: &Context<'_, S>) -> Option<SpanId>
    where
        S: Subscriber + for<'a> LookupSpan<'a>,
    {
        let span = self.keeps_spans().then(|| context.span(id))??;
        let is_own = |kept: &&Kept| kept.keeper == self.number;
        span.extensions().get::<Kept>().filter(is_own).map(|kept| kept.id)
    }
}

impl<S: Subscriber + for<'a> LookupSpan<'a>> tracing_subscriber::Layer<S> for Layer {
    // No verdict of the spec is left in tracing's cache, since that cannot be renewed safely: a
    // rebuild races with a call site's first use, and from another thread it may miss a scoped
    // subscriber and disable all of its events.
    fn register_callsite(&self, site: &'static Metadata<'static>) -> Interest {
        if self.lets_pass(site) { Interest::always() } else { Interest::sometimes() }
    }

    fn enabled(&self, site: &Metadata<'_>, _: Context<'_, S>) -> bool {
        self.lets_pass(site) || self.front.wants(site)
    }

    fn on_new_span(&self, attributes: &Attributes<'_>, id: &Id, context: Context<'_, S>) {
        if !self.keeps_spans() {
            return self.on_record(id, &span::Record::new(attributes.values()), context);
        }
        let Some(span) = context.span(id) else { return };
        if span.extensions().get::<Kept>().is_none() && self.front.wants(attributes.metadata()) {
            let id = self.front.begin(attributes, nearest(Some(span.scope())));
            span.extensions_mut().insert(Kept { id, keeper: self.number });
        }
    }

    fn on_record(&self, id: &Id, values: &span::Record<'_>, context: Context<'_, S>) {
        if self.keeps_spans() {
            let kept = self.kept(id, &context);
            return kept.into_iter().for_each(|id| self.front.record(id, values));
        }
        // Visiting runs the user's `Debug` impls, so it comes before the lock.
        let mut recorded = Fields::default();
        copy_into(&mut recorded, |visitor| values.record(visitor));
        if let Some(span) = context.span(id).filter(|_| !recorded.is_empty()) {
            let mut extensions = span.extensions_mut();
            match extensions.get_mut::<Lent>() {
                Some(known) => known.0.append(&recorded),
                None => extensions.insert(Lent(recorded)),
            }
        }
    }

    fn on_enter(&self, id: &Id, context: Context<'_, S>) {
        self.kept(id, &context).into_iter().for_each(|id| self.front.enter(id));
    }

    fn on_exit(&self, id: &Id, context: Context<'_, S>) {
        self.kept(id, &context).into_iter().for_each(|id| self.front.exit(id));
    }

    fn on_close(&self, id: Id, context: Context<'_, S>) {
        self.kept(&id, &context).into_iter().for_each(|id| _ = self.front.release(id));
    }

    fn on_event(&self, event: &Event<'_>, context: Context<'_, S>) {
        if self.keeps_spans() {
            return self.front.event(event, nearest(context.event_scope(event)), |_| ());
        }
        self.front.event(event, None, |fields| {
            for span in context.event_scope(event).into_iter().flatten() {
                span.extensions().get::<Lent>().inspect(|outer| fields.inherit(&outer.0));
            }
        });
    }
}

debug_by!(Layer, |it| filters_others: it.filters_others);
