//! The subscriber of [`with_tracing`](crate::Logger::with_tracing).
//!
//! tracing caches a verdict for each call site, and the deepest level. A change of the spec renews
//! them, but that races with a call site's first use, which may put an old verdict back. So none is
//! ever "never", and an event is judged again when it arrives: an old verdict costs time, not records.

use super::front::{Front, deepest};
use crate::dispatch::Dispatch;
use crate::spans::{self, Span, SpanId};
use std::sync::Arc;
use tracing_core::dispatcher::{self, SetGlobalDefaultError};
use tracing_core::span::{self, Attributes, Current, Id};
use tracing_core::subscriber::NoSubscriber;
use tracing_core::{Event, Interest, LevelFilter, Metadata, callsite};

struct Subscriber(Front);

/// Fails, and changes nothing, if the process has a global subscriber.
pub(crate) fn check_free() -> Result<(), SetGlobalDefaultError> {
    let is_free = || dispatcher::get_default(|current| current.is::<NoSubscriber>());
    // Only a new thread is sure to have no subscriber of its own in front of the global one.
    let is_free_elsewhere = || std::thread::Builder::new().spawn(is_free).ok()?.join().ok();
    if !dispatcher::has_been_set() || is_free_elsewhere() != Some(false) {
        return Ok(());
    }
    // It fails, with the error that nothing else can make.
    dispatcher::set_global_default(tracing_core::Dispatch::none())
}

/// Makes `dispatch` the process's subscriber.
pub(crate) fn install(dispatch: &Arc<Dispatch>) -> Result<(), SetGlobalDefaultError> {
    let subscriber = tracing_core::Dispatch::new(Subscriber(Front::new(dispatch)));
    dispatcher::set_global_default(subscriber.clone())?;
    let logger = Arc::downgrade(dispatch);
    let renew = move || {
        let deepest = || logger.upgrade().map(|logger| deepest(&logger.load()));
        // Of two changes at once, the earlier's level must not be the last to be stored.
        loop {
            let before = deepest();
            // tracing may ask only the calling thread's subscriber.
            dispatcher::with_default(&subscriber, callsite::rebuild_interest_cache);
            if deepest() == before && LevelFilter::current() >= filter_of(before) {
                return;
            }
        }
    };
    // A call site that was first used a moment ago has been told that nobody listens.
    renew();
    dispatch.after_change.get_or_init(|| Box::new(renew));
    Ok(())
}

fn filter_of(level: Option<log::LevelFilter>) -> LevelFilter {
    use LevelFilter as To;
    [To::OFF, To::ERROR, To::WARN, To::INFO, To::DEBUG, To::TRACE]
        [level.map_or(0, |it| it as usize)]
}

#[inline]
fn ours(id: &Id) -> SpanId {
    SpanId(id.into_non_zero_u64())
}

#[inline(always)]
fn parent(is_contextual: bool, given: Option<&Id>) -> Option<Span> {
    if is_contextual { spans::current() } else { ours(given?).get() }
}

impl tracing_core::Subscriber for Subscriber {
    fn register_callsite(&self, site: &'static Metadata<'static>) -> Interest {
        // Nothing judges a span again, so one that a change has just ruled out may still be kept.
        let is_always_wanted = !self.0.dispatch.load().sieve.has_span_rules() && self.0.wants(site);
        if is_always_wanted { Interest::always() } else { Interest::sometimes() }
    }

    fn max_level_hint(&self) -> Option<LevelFilter> {
        Some(filter_of(Some(deepest(&self.0.dispatch.load()))))
    }

    fn enabled(&self, site: &Metadata<'_>) -> bool {
        self.0.wants(site)
    }

    fn new_span(&self, attributes: &Attributes<'_>) -> Id {
        let parent = parent(attributes.is_contextual(), attributes.parent());
        Id::from_non_zero_u64(self.0.begin(attributes, parent).0)
    }

    fn record(&self, id: &Id, values: &span::Record<'_>) {
        self.0.record(ours(id), values);
    }

    /// No format shows it.
    fn record_follows_from(&self, _: &Id, _: &Id) {}

    fn event(&self, event: &Event<'_>) {
        let span = parent(event.is_contextual(), event.parent());
        self.0.event(event, span, |_| ());
    }

    fn enter(&self, id: &Id) {
        self.0.enter(ours(id));
    }

    fn exit(&self, id: &Id) {
        self.0.exit(ours(id));
    }

    fn clone_span(&self, id: &Id) -> Id {
        let held = ours(id).get().filter(|span| span.hold());
        Id::from_non_zero_u64(held.map_or(SpanId::NOWHERE, |span| span.id).0)
    }

    fn try_close(&self, id: Id) -> bool {
        self.0.release(ours(&id))
    }

    fn current_span(&self) -> Current {
        let known = |span: Span| Some((span.id, span.lock(|content| content.metadata)??));
        let current = spans::current().and_then(known);
        current.map_or_else(Current::none, |(id, site)| {
            Current::new(Id::from_non_zero_u64(id.0), site)
        })
    }
}
