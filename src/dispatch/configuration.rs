//! One state of a logger, and what it does with a record.

#[cfg(feature = "routing")]
use super::Afterwards;
use super::{Output, Routes};
use crate::clock;
use crate::format::{LEVELS, Line};
use crate::hint::cold_path;
use crate::spec::{LogSpecification, Matcher};
use log::{Level, LevelFilter, Record};
use std::sync::Arc;

/// In a target such as `{Alert,_Default}`, the name of the ordinary way.
pub(super) const ORDINARY: &str = "_Default";

/// All that a record's way depends on. It never changes; reconfiguring stores a new one.
/// It shares no cache line with what the heap has beside it.
#[repr(align(64))]
pub(crate) struct Configuration {
    pub(crate) spec: LogSpecification,
    pub(super) matcher: Matcher,
    #[cfg(feature = "tracing")]
    pub(super) span_filter: Option<crate::spec::SpanFilter>,
    pub(crate) routes: Routes,
    /// For each level, the output that its records go to, if that is all that happens to them.
    pub(super) sole_outputs: [Option<Output>; LEVELS.len()],
}

impl Configuration {
    pub(super) fn new(spec: LogSpecification, routes: Routes) -> Arc<Self> {
        #[cfg(feature = "routing")]
        let spec = spec.with_whole_modules(routes.whole_modules);
        let mut sole_outputs = [const { None }; LEVELS.len()];
        if spec.message_filter().is_none() {
            for (sole, level) in sole_outputs.iter_mut().zip(LEVELS) {
                *sole = routes.sole_output(level).cloned();
            }
        }
        Arc::new(Self {
            matcher: Matcher::new(&spec),
            #[cfg(feature = "tracing")]
            span_filter: routes.sees_spans().then(|| crate::spec::SpanFilter::new(&spec)).flatten(),
            spec,
            routes,
            sole_outputs,
        })
    }

    /// Whether a record passes the spec's levels.
    #[inline(always)]
    pub(super) fn passes(&self, level: Level, target: &str) -> bool {
        let passes = self.matcher.enabled(level, target);
        #[cfg(feature = "tracing")]
        let passes = self.passes_in_spans(level, passes);
        passes
    }

    /// Of the main spec, and those of the modules' routes.
    pub(super) fn deepest_in_specs(&self) -> LevelFilter {
        let own = self.spec.max_level();
        #[cfg(feature = "routing")]
        let own = self.routes.by_module.iter().map(|it| it.spec.max_level()).fold(own, Ord::max);
        own
    }

    pub(super) fn max_level(&self) -> LevelFilter {
        let own = self.deepest_in_specs();
        #[cfg(feature = "recorder")]
        let own =
            self.routes.recorder.iter().map(|it| it.configuration.max_level()).fold(own, Ord::max);
        self.routes.named.iter().map(|named| named.max_level).fold(own, Ord::max)
    }

    /// Whether a module's route or the flight recorder takes a record that the spec rejects.
    #[inline(always)]
    pub(super) fn salvages(&self, level: Level, target: &str) -> bool {
        #[cfg(feature = "routing")]
        if self.routes.may_route(level, target) {
            return true;
        }
        self.records(level, target)
    }

    /// Takes a record that it [salvages](Self::salvages).
    #[inline(never)]
    pub(super) fn salvage(&self, record: &Record<'_>) {
        if self.goes_on(record) {
            self.record(record, record.target());
        }
    }

    /// Hands `record` to the modules' routes, and says whether they leave it to the main log.
    #[inline(always)]
    #[cfg_attr(not(feature = "routing"), allow(unused_variables))]
    fn goes_on(&self, record: &Record<'_>) -> bool {
        #[cfg(feature = "routing")]
        if !self.routes.by_module.is_empty() {
            return self.routes.send_by_module(record) == Afterwards::GoesOn;
        }
        true
    }

    #[inline(always)]
    #[cfg_attr(not(feature = "recorder"), allow(unused_variables))]
    pub(super) fn records(&self, level: Level, target: &str) -> bool {
        #[cfg(feature = "recorder")]
        return self.routes.recorder.as_ref().is_some_and(|it| it.admits(level, target));
        #[cfg(not(feature = "recorder"))]
        false
    }

    /// Gives the flight recorder a record that the spec rejects, if it wants those of `target`.
    #[inline(always)]
    #[cfg_attr(not(feature = "recorder"), allow(unused_variables))]
    fn record(&self, record: &Record<'_>, target: &str) {
        #[cfg(feature = "recorder")]
        if let Some(recorder) =
            self.routes.recorder.as_ref().filter(|it| it.admits(record.level(), target))
        {
            recorder.take(record);
        }
    }

    #[inline(always)]
    pub(super) fn accept(&self, record: &Record<'_>) {
        let Some(output) = &self.sole_outputs[record.level() as usize - 1] else {
            cold_path();
            return self.route(record);
        };
        output.write_inline(clock::now(), record);
    }

    #[inline(never)]
    fn route(&self, record: &Record<'_>) {
        match self.spec.message_filter() {
            _ if !self.goes_on(record) => {}
            None => self.routes.send_within_limit(record),
            Some(filter) => self.accept_if(|message| filter.matches(message), record),
        }
    }

    /// The message is formatted once, so what was matched is what is written.
    #[inline(never)]
    fn accept_if(&self, wanted: impl Fn(&str) -> bool, record: &Record<'_>) {
        Line::with(|line| {
            line.push_args(record.args());
            let message = String::from_utf8_lossy(line.bytes());
            let take = |record: &Record<'_>| {
                if wanted(&message) {
                    self.routes.send_within_limit(record);
                } else {
                    self.record(record, record.target());
                }
            };
            take(&record.to_builder().args(format_args!("{message}")).build());
        });
    }

    #[cold]
    #[inline(never)]
    pub(super) fn accept_addressed(&self, record: &Record<'_>) {
        let now = clock::now();
        addressees(record.target())
            .filter(|&name| name != ORDINARY)
            .for_each(|name| self.routes.send_to(name, now, record));
        let (level, module) = (record.level(), judged_as(record));
        if addressees(record.target()).any(|name| name == ORDINARY) {
            if self.passes(level, module) {
                self.route(record);
            } else if self.goes_on(record) {
                self.record(record, module);
            }
        }
    }
}

#[inline]
pub(super) fn is_addressed(target: &str) -> bool {
    target.starts_with('{')
}

/// The name by which specs judge a record: its target, or its module if it is addressed.
#[inline]
pub(super) fn judged_as<'a>(record: &Record<'a>) -> &'a str {
    match record.target() {
        target if is_addressed(target) => record.module_path().unwrap_or_default(),
        target => target,
    }
}

pub(super) fn addressees(target: &str) -> impl Iterator<Item = &str> {
    let mut inside = target.chars();
    inside.next();
    inside.next_back();
    inside.as_str().split(',')
}
