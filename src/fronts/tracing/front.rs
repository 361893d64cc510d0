//! What the subscriber and the layer both do: keep spans, and turn events into entries.

use super::level_of;
use crate::clock;
use crate::dispatch::{Configuration, Dispatch, Judgement, Plan, Sole, SpanUse, is_addressed};
use crate::entry::Entry;
use crate::format::Nature;
use crate::os::on_heap;
use crate::spans::{self, Event, EventCopy, Span, SpanId, Timing, copy_into, name_of};
use crate::spec::Subject;
use crate::values::{Fields, Value};
use log::{LevelFilter, Record, RecordBuilder};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;
use tracing_core::Metadata;
use tracing_core::span::{self, Attributes};

pub(super) struct Front {
    pub(super) dispatch: Arc<Dispatch>,
    pub(super) span_use: SpanUse,
    /// The addresses of sites that [have new keys](has_new_keys), which a logger's constants never change.
    /// Relaxed throughout: they guard no memory.
    known_sites: Box<[AtomicUsize; 1024]>,
}

/// Whether tracing-log made the event from a `log` record. All those share a call site for each
/// level, and have their own origin in fields.
#[inline]
fn is_from_log(site: &Metadata<'_>) -> bool {
    site.target() == "log" && site.fields().field("log.target").is_some()
}

/// The deepest level at which a span or an event may be wanted.
#[inline]
pub(super) fn deepest(live: &Configuration) -> LevelFilter {
    if live.sieve.needs_all_spans() { LevelFilter::Trace } else { live.max_level }
}

impl Front {
    pub(super) fn new(dispatch: &Arc<Dispatch>) -> Self {
        let span_use = dispatch.load().wiring.span_use;
        Self { dispatch: Arc::clone(dispatch), span_use, known_sites: on_heap() }
    }

    /// Only the logger's own spec takes spans, since they show in all its outputs.
    #[inline]
    pub(super) fn wants(&self, site: &Metadata<'_>) -> bool {
        let (live, level, target) = (self.dispatch.load(), level_of(site), site.target());
        match site.is_span() && !is_addressed(target) {
            true => live.sieve.takes(level, target, Subject::Span(site, deepest(&live))),
            false => live.wants(level, target, Subject::Event(site)),
        }
    }

    #[inline]
    fn logs_ends(&self) -> bool {
        self.span_use == SpanUse::WholeWithEnds
    }

    #[inline]
    pub(super) fn begin(&self, attributes: &Attributes<'_>, parent: Option<Span>) -> SpanId {
        let timing = self.logs_ends().then(Timing::start);
        let record = |fields: &mut Fields| copy_into(fields, |visitor| attributes.record(visitor));
        let site = attributes.metadata();
        let span = Span::begin(site.name(), site, parent, timing, record);
        span.map_or(SpanId::NOWHERE, |span| span.id)
    }

    pub(super) fn record(&self, id: SpanId, values: &span::Record<'_>) {
        // Visiting runs the user's `Debug` impls, so it comes before the lock.
        Fields::with_spare(
            |later| copy_into(later, |visitor| values.record(visitor)),
            |later| id.get().into_iter().for_each(|span| span.record(later)),
        );
    }

    #[inline]
    pub(super) fn enter(&self, id: SpanId) {
        spans::enter(id);
        self.logs_ends().then(|| time(id, Timing::enter));
    }

    #[inline]
    pub(super) fn exit(&self, id: SpanId) {
        spans::exit(id);
        self.logs_ends().then(|| time(id, Timing::exit));
    }

    /// Gives up one handle. Returns whether that ended the span.
    #[inline]
    pub(super) fn release(&self, id: SpanId) -> bool {
        let log_end = |ended| _ = self.logs_ends().then(|| self.log_end(ended));
        id.get().is_some_and(|span| span.release(log_end))
    }

    #[cold]
    fn log_end(&self, span: Span) {
        let ended =
            span.lock(|content| Some((content.metadata?, content.timing.take()?))).flatten();
        let Some((site, mut timing)) = ended else { return };
        let live = self.dispatch.load();
        let judgement = live.judge(level_of(site), site.target(), Subject::EndOf(site, span));
        let Some(judgement) = judgement.filter(|&it| it != Judgement::Left) else { return };
        timing.catch_up();
        let nanos = |time: Duration| Value::U64(time.as_nanos().try_into().unwrap_or(u64::MAX));
        let fill = |fields: &mut Fields| {
            fields.push("message".into(), Value::Formatted("close"));
            fields.push("busy_ns".into(), nanos(timing.busy));
            fields.push("idle_ns".into(), nanos(timing.idle));
        };
        self.send_copy(&live, Some(judgement), site, Some(span), &fill);
    }

    /// Writes an event inside `span`, if it is wanted. `inherit` may add to its values.
    #[inline]
    pub(super) fn event(
        &self,
        event: &tracing_core::Event<'_>,
        span: Option<Span>,
        inherit: impl Fn(&mut Fields),
    ) {
        let (live, site) = (self.dispatch.load(), event.metadata());
        let (level, target) = (level_of(site), site.target());
        let fill = |fields: &mut Fields| {
            copy_into(fields, |visitor| event.record(visitor));
            inherit(fields);
        };
        if is_from_log(site) {
            return self.send_copy(&live, None, site, span, &fill);
        }
        // It is judged again, since a verdict that tracing has cached may be out of date.
        let subject = Subject::EventIn(site, span);
        let Some(judgement) = live.judge(level, target, subject) else { return };
        match live.plan(level, target, judgement) {
            Plan::Reject => {}
            Plan::Sole(sole) if self.send_live(sole, event, span) => {}
            _ if judgement == Judgement::Addressed && !live.wants(level, target, subject) => {}
            _ => self.send_copy(&live, Some(judgement), site, span, &fill),
        }
    }

    /// Has the values go into the line as they are visited, if its format allows. Returns whether they did.
    #[inline(never)]
    fn send_live(&self, sole: &Sole, event: &tracing_core::Event<'_>, span: Option<Span>) -> bool {
        let (site, constants) = (event.metadata(), sole.constants.as_ref().map(|it| &it.fields));
        let needs_no_copy = match sole.output.format.nature() {
            _ if self.span_use == SpanUse::FieldsOnly => false,
            Nature::AsRecorded if constants.is_none() => true,
            nature => {
                nature >= Nature::Pure && {
                    let address = std::ptr::from_ref(site).addr();
                    let known = &self.known_sites[address / 8 % self.known_sites.len()];
                    known.load(Ordering::Relaxed) == address || has_new_keys(site, constants, known)
                }
            }
        };
        needs_no_copy && {
            self.dispatch.follow_fork();
            let (record, event) = (at(site).build(), Some(Event::Live(event)));
            sole.write(&mut Entry { span, event, ..Entry::new(&record, clock::now()) })
        }
    }

    /// An event from `log` has no `judgement`, since its target is among its values.
    #[inline(never)]
    fn send_copy(
        &self,
        live: &Configuration,
        judgement: Option<Judgement>,
        site: &'static Metadata<'static>,
        span: Option<Span>,
        fill: &dyn Fn(&mut Fields),
    ) {
        let fill = |copy: &mut EventCopy| {
            (copy.is_from_log, copy.shows_sources) =
                (judgement.is_none(), self.span_use != SpanUse::FieldsOnly);
            fill(&mut copy.fields);
        };
        EventCopy::with(fill, |copy| {
            let (mut record, text) = (at(site), copy.message().unwrap_or_default());
            record.key_values(&**copy);
            copy.is_from_log.then(|| take_origin(&mut record, &copy.fields));
            let send = |record: &Record<'_>| {
                let by_target = || live.judge(record.level(), record.target(), Subject::Record);
                let Some(judgement) = judgement.or_else(by_target) else { return };
                let (message, event) = (Some(text), Some(Event::Copied(copy)));
                let entry =
                    |record| Entry { message, span, event, ..Entry::new(record, clock::now()) };
                self.dispatch.follow(live, judgement, record, entry);
            };
            send(&record.args(format_args!("{text}")).build());
        });
    }
}

#[inline(always)]
fn at<'a>(site: &'static Metadata<'static>) -> RecordBuilder<'a> {
    let mut record = Record::builder();
    record.level(level_of(site)).target(site.target()).module_path_static(site.module_path());
    record.file_static(site.file()).line(site.line());
    record
}

/// Whether no two of a site's keys are the same, and none is a constant's. If so, it takes `known` if that is
/// free. Sites that took it from each other would make their threads share a cache line.
#[cold]
fn has_new_keys(site: &Metadata<'_>, constants: Option<&Fields>, known: &AtomicUsize) -> bool {
    let keys = || site.fields().iter().map(|field| name_of(&field));
    let is_constant = |key| constants.is_some_and(|it| it.get(key).is_some());
    let is_new = |(at, key)| !is_constant(key) && keys().take(at).all(|earlier| earlier != key);
    let are_new = keys().enumerate().all(is_new);
    if are_new && known.load(Ordering::Relaxed) == 0 {
        known.store(std::ptr::from_ref(site).addr(), Ordering::Relaxed);
    }
    are_new
}

#[inline(never)]
fn time(id: SpanId, note: fn(&mut Timing)) {
    id.get().and_then(|span| span.lock(|content| content.timing.as_mut().map(note)));
}

#[cold]
fn take_origin<'a>(record: &mut RecordBuilder<'a>, fields: &'a Fields) {
    let text = |key| fields.get(key).and_then(Value::text);
    let line = match fields.get("log.line") {
        Some(Value::U64(number)) => number.try_into().ok(),
        _ => None,
    };
    record.target(text("log.target").unwrap_or("log")).module_path(text("log.module_path"));
    record.file(text("log.file")).line(line);
}
