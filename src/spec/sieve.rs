//! Whether a spec takes a record. Every front and every branch asks here.

use super::span_filter::SpanFilter;
use super::{LogSpecification, Matcher, Subject};
use log::Level;

/// A spec, arranged for the question.
pub(crate) struct Sieve {
    matcher: Matcher,
    span_filter: Option<SpanFilter>,
    pub(crate) spec: LogSpecification,
}

impl Sieve {
    /// One that ignores the rules for spans.
    pub(crate) fn by_modules(spec: LogSpecification) -> Self {
        Self { matcher: Matcher::new(&spec), span_filter: None, spec }
    }

    pub(crate) fn with_spans(self) -> Self {
        Self { span_filter: SpanFilter::new(&self.spec), ..self }
    }

    /// All but the message is judged here.
    #[inline(always)]
    pub(crate) fn takes(&self, level: Level, target: &str, subject: Subject<'_>) -> bool {
        let by_module = self.matcher.enabled(level, target);
        match &self.span_filter {
            Some(filter) => filter.takes(level, subject, by_module, &self.spec),
            None => by_module,
        }
    }

    /// As [`takes`](Self::takes), if it goes [by modules](Self::by_modules).
    #[inline(never)]
    pub(crate) fn takes_module(&self, level: Level, target: &str) -> bool {
        self.matcher.enabled(level, target)
    }

    pub(crate) fn reads_messages(&self) -> bool {
        self.spec.text_filter.is_some()
    }

    pub(crate) fn takes_message(&self, message: &str) -> bool {
        self.spec.text_filter.as_ref().is_none_or(|filter| filter.matches(message))
    }

    pub(crate) fn has_span_rules(&self) -> bool {
        self.span_filter.is_some()
    }

    /// Whether a span of any level may matter.
    pub(crate) fn needs_all_spans(&self) -> bool {
        self.span_filter.as_ref().is_some_and(SpanFilter::needs_all_levels)
    }
}
