//! What spans add to the choice of records.

use super::{Configuration, Dispatch, Output, is_addressed};
use crate::clock;
use crate::spans::{self, Span};
use crate::spec::SpanFilter;
use log::{Level, LevelFilter, Record};
use tracing_core::{Event, Metadata};

/// What a logger does with spans.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum SpanUse {
    /// A layer adds their fields to its events' own, and that is all.
    #[default]
    FieldsOnly,
    /// Formats show them, and the spec's rules see them.
    Whole,
    /// Also, the end of each is a record.
    WholeWithEnds,
}

impl Configuration {
    /// Whether a `log` record passes the spec, given whether it passes the modules' rules.
    #[inline]
    pub(super) fn passes_in_spans(&self, level: Level, passes_by_module: bool) -> bool {
        #[cold]
        #[inline(never)]
        fn ask(filter: &SpanFilter, level: Level, passes_by_module: bool) -> bool {
            (passes_by_module || filter.opens(level)) && !filter.silences(spans::current())
        }
        match &self.span_filter {
            Some(filter) => ask(filter, level, passes_by_module),
            None => passes_by_module,
        }
    }

    #[inline]
    fn wants(
        &self,
        level: Level,
        site: &Metadata<'_>,
        parent: impl FnOnce() -> Option<Span>,
    ) -> bool {
        match &self.span_filter {
            Some(filter) => self.wants_by_spans(filter, level, site, parent()),
            None => self.matcher.enabled(level, site.target()),
        }
    }

    /// The flight recorder's output, if all that happens to its records of this level is to go there.
    #[inline]
    #[cfg_attr(not(feature = "recorder"), allow(unused_variables))]
    fn sole_ring(&self, level: Level) -> Option<&Output> {
        #[cfg(feature = "recorder")]
        if let Some(recorder) =
            self.routes.recorder.as_ref().filter(|it| !it.is_triggered_by(level))
        {
            return recorder.configuration.sole_outputs[level as usize - 1].as_ref();
        }
        None
    }

    /// Whether the rules for modules and for fields let a call site through.
    fn passes_site(&self, filter: &SpanFilter, level: Level, site: &Metadata<'_>) -> bool {
        let by_module = || self.matcher.enabled(level, site.target());
        filter.level_for(site, &self.spec).map_or_else(by_module, |own| level <= own)
    }

    #[inline(never)]
    fn wants_by_spans(
        &self,
        filter: &SpanFilter,
        level: Level,
        site: &Metadata<'_>,
        parent: Option<Span>,
    ) -> bool {
        let passes = self.passes_site(filter, level, site) || filter.opens(level);
        match site.is_span() {
            // One that is silenced passes the silence on to its own tasks.
            true => passes || (filter.needs(site) && level <= self.deepest_in_tracing()),
            false => passes && !filter.silences(parent),
        }
    }

    /// The deepest level at which a span or an event may be wanted.
    fn deepest_in_tracing(&self) -> LevelFilter {
        let needs_all = self.span_filter.as_ref().is_some_and(|filter| filter.needs_all_levels());
        if needs_all { LevelFilter::Trace } else { self.max_level() }
    }
}

impl Dispatch {
    pub(crate) fn span_use(&self) -> SpanUse {
        self.live.load().routes.span_use
    }

    pub(crate) fn deepest_in_tracing(&self) -> LevelFilter {
        self.live.load().deepest_in_tracing()
    }

    /// Whether a call site is wanted wherever it is reached, for as long as the spec stays.
    pub(crate) fn always_wants(&self, level: Level, site: &Metadata<'_>) -> bool {
        // Nothing judges a span again, so one that a change has just ruled out may still be kept.
        self.live.load().span_filter.is_none() && self.wants(level, site, || None)
    }

    /// Whether a span or an event passes the spec on this thread, inside what `parent` gives; or is an
    /// event that a module's route or the flight recorder takes.
    #[inline]
    pub(crate) fn wants(
        &self,
        level: Level,
        site: &Metadata<'_>,
        parent: impl FnOnce() -> Option<Span>,
    ) -> bool {
        let (live, target) = (self.live.load(), site.target());
        if is_addressed(target) {
            return self.enabled(&log::Metadata::builder().level(level).target(target).build());
        }
        live.wants(level, site, parent) || (!site.is_span() && live.salvages(level, target))
    }

    /// Whether the spec now wants `span` itself, and did not merely need to see its values.
    pub(crate) fn wants_end(&self, level: Level, site: &Metadata<'_>, span: Span) -> bool {
        let live = self.live.load();
        let Some(filter) = &live.span_filter else { return self.wants(level, site, || None) };
        let is_opened = span.and_ancestors().any(|span| filter.is_opened_by(span, level));
        (is_opened || live.passes_site(filter, level, site)) && !filter.silences(Some(span))
    }

    /// Judges an event inside `span`. If it is wanted, it goes straight into its line where that can be
    /// done, and otherwise `make_record` gets the function that takes its record.
    #[inline]
    pub(crate) fn event(
        &self,
        level: Level,
        span: Option<Span>,
        event: &Event<'_>,
        make_record: impl FnOnce(&dyn Fn(&Record<'_>)),
    ) {
        let (live, site) = (self.live.load(), event.metadata());
        if is_addressed(site.target()) {
            if self.wants(level, site, || span) {
                make_record(&|record| self.log(record));
            }
            return;
        }
        let is_logged = live.wants(level, site, || span);
        let output = match is_logged {
            true => live.sole_outputs[level as usize - 1].as_ref(),
            #[cfg(feature = "routing")]
            false if live.routes.may_route(level, site.target()) => None,
            false if live.records(level, site.target()) => live.sole_ring(level),
            false => return,
        };
        match output.filter(|it| it.format.streams_events() && live.routes.sees_spans()) {
            Some(output) => {
                self.follow_fork();
                let now = clock::now();
                output.write_rendered(now, level, |line| {
                    output.format.stream(line, now.time, level, span, event)
                });
            }
            None if is_logged => make_record(&|record| self.accept(&live, record)),
            None => make_record(&|record| live.salvage(record)),
        }
    }

    /// Takes a record that has passed the spec's levels.
    #[inline]
    pub(crate) fn log_wanted(&self, record: &Record<'_>) {
        match is_addressed(record.target()) {
            true => self.log(record),
            false => self.accept(&self.live.load(), record),
        }
    }

    /// Has `call` run after each change of the spec, under no lock.
    pub(crate) fn after_each_change(&self, call: impl Fn() + Send + Sync + 'static) {
        self.after_change.get_or_init(|| Box::new(call));
    }
}
