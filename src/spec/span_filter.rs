//! A spec's rules for spans, and what they make of the spans that a thread is in.

use super::span_rule::SpanRule;
use super::{LogSpecification, Subject};
use crate::sort;
use crate::spans::{self, Span};
use crate::values::Fields;
use log::{Level, LevelFilter};
use std::sync::atomic::{AtomicU32, Ordering};
use tracing_core::Metadata;

/// A span's memo is a filter's number, and in these low bits its verdict: a level, or [`SILENT`].
const VERDICT_BITS: u32 = 3;
const SILENT: u32 = 7;

pub(crate) struct SpanFilter {
    /// By precedence, the greatest first.
    rules: Vec<SpanRule>,
    number: u32,
    silences: bool,
}

impl SpanFilter {
    /// `None` if the spec has no such rule.
    pub(crate) fn new(spec: &LogSpecification) -> Option<Self> {
        static MADE: AtomicU32 = AtomicU32::new(1);
        let compiled = spec.module_filters.iter().filter_map(|rule| {
            SpanRule::parse(rule.module_name.as_deref()?, rule.level_filter).ok()?
        });
        let mut rules: Vec<_> = compiled.collect();
        sort::sort_by(&mut rules, |a, b| b.precedence().cmp(&a.precedence()));
        let silences =
            rules.iter().any(|rule| rule.level == LevelFilter::Off && rule.is_for_spans());
        // Relaxed: only uniqueness matters.
        let number = MADE.fetch_add(1, Ordering::Relaxed) << VERDICT_BITS;
        (!rules.is_empty()).then_some(Self { rules, number, silences })
    }

    /// Whether a span of any level may matter, since its values do or it silences.
    pub(crate) fn needs_all_levels(&self) -> bool {
        self.silences || self.rules.iter().any(SpanRule::has_values)
    }

    /// Whether the spec takes `subject`, given whether the rules for modules do.
    #[cold]
    #[inline(never)]
    pub(crate) fn takes(
        &self,
        level: Level,
        subject: Subject<'_>,
        by_module: bool,
        spec: &LogSpecification,
    ) -> bool {
        let by_site = |site| self.level_for(site, spec).map_or(by_module, |own| level <= own);
        let mut for_spans = self.rules.iter().filter(|rule| rule.is_for_spans());
        match subject {
            Subject::Record => (by_module || self.opens(level)) && !self.silences(spans::current()),
            Subject::EveryRecord => by_module && !self.silences,
            Subject::SomeRecord => by_module || for_spans.any(|rule| level <= rule.level),
            Subject::Event(site) => {
                self.takes(level, Subject::EventIn(site, spans::current()), by_module, spec)
            }
            Subject::EventIn(site, parent) => {
                (by_site(site) || self.opens(level)) && !self.silences(parent)
            }
            // One that is silenced passes the silence on to its own tasks.
            Subject::Span(site, _) if by_site(site) || self.opens(level) => true,
            Subject::Span(site, deepest) => level <= deepest && for_spans.any(|it| it.fits(site)),
            Subject::EndOf(site, span) => {
                (by_site(site) || span.and_ancestors().any(|span| self.is_opened_by(span, level)))
                    && !self.silences(Some(span))
            }
        }
    }

    /// The level that a rule for fields sets for a call site, unless a module's rule says more.
    fn level_for(&self, site: &Metadata<'_>, spec: &LogSpecification) -> Option<LevelFilter> {
        // As in `EnvFilter`, a span need not have the fields.
        let holds = |rule: &SpanRule| match site.is_span() {
            true => rule.fits_target(site),
            false => rule.fits(site),
        };
        let rule = self.rules.iter().find(|rule| rule.is_for_events() && holds(rule))?;
        let fits = spec.module_filters.iter().filter_map(|it| spec.fit(it, site.target())?);
        fits.map(|(len, _)| len).all(|len| len <= rule.target.len()).then_some(rule.level)
    }

    /// Whether a span that this thread is in lets `level` through.
    fn opens(&self, level: Level) -> bool {
        let mut opens = false;
        spans::entered(|span| opens |= self.is_opened_by(span, level));
        opens
    }

    fn is_opened_by(&self, span: Span, level: Level) -> bool {
        (level as u32..SILENT).contains(&self.verdict(span))
    }

    /// Whether this thread is in a span that silences, or `parent` lies in one.
    fn silences(&self, parent: Option<Span>) -> bool {
        if !self.silences {
            return false;
        }
        let mut ancestors = parent.into_iter().flat_map(Span::and_ancestors);
        let mut is_silent = ancestors.any(|span| self.verdict(span) == SILENT);
        spans::entered(|span| is_silent |= self.verdict(span) == SILENT);
        is_silent
    }

    fn verdict(&self, span: Span) -> u32 {
        let judge =
            |it: &spans::Content| it.metadata.map_or(0, |site| self.judge(site, &it.fields));
        let memo = span.memo(|memo| memo & !SILENT == self.number, |it| self.number | judge(it));
        memo.map_or(0, |memo| memo & SILENT)
    }

    /// The deepest level of the rules that match, unless the most exact of them is `off`.
    fn judge(&self, metadata: &Metadata<'_>, fields: &Fields) -> u32 {
        let matching =
            self.rules.iter().filter(|rule| rule.is_for_spans() && rule.matches(metadata, fields));
        let mut levels = matching.map(|rule| rule.level);
        match levels.next() {
            Some(LevelFilter::Off) => SILENT,
            first => first.into_iter().chain(levels).max().map_or(0, |level| level as u32),
        }
    }
}
