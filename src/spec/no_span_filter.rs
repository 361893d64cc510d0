//! Without the feature `tracing`, there are no rules for spans.

use super::{LogSpecification, Subject};
use log::Level;

pub(super) enum SpanFilter {}

impl SpanFilter {
    pub(super) fn new(_: &LogSpecification) -> Option<Self> {
        None
    }

    pub(super) fn needs_all_levels(&self) -> bool {
        match *self {}
    }

    pub(super) fn takes(&self, _: Level, _: Subject<'_>, _: bool, _: &LogSpecification) -> bool {
        match *self {}
    }
}
