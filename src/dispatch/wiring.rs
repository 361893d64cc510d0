//! A logger's stages and branches.

use super::{Branch, Output, Request, Selector, Stage, UserWriter};
use crate::os::stall_limit;
use crate::spool::Count;
use std::sync::Arc;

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

#[derive(Clone)]
pub(crate) struct Wiring {
    /// In their order.
    pub(crate) stages: Vec<Arc<dyn Stage>>,
    pub(crate) branches: Vec<Branch>,
    /// How each spec is to match.
    pub(crate) whole_modules: bool,
    pub(crate) span_use: SpanUse,
    /// Failures of the user's writers, and of printing.
    pub(crate) errors: Arc<Count>,
}

impl Wiring {
    pub(crate) fn sees_spans(&self) -> bool {
        self.span_use != SpanUse::FieldsOnly
    }

    fn drained(&self) -> impl Iterator<Item = &Branch> {
        self.branches.iter().filter(|it| !matches!(it.selector, Selector::Leftovers(_)))
    }

    /// All that lead to a sink, also those inside writers.
    pub(crate) fn outputs(&self) -> impl Iterator<Item = &Output> {
        self.drained().filter_map(Branch::output)
    }

    pub(crate) fn writers(&self) -> impl Iterator<Item = &UserWriter> {
        self.branches.iter().filter_map(Branch::writer)
    }

    pub(crate) fn flush(&self) {
        for branch in self.drained() {
            match branch.writer() {
                Some(writer) => writer.flush(),
                None => branch.output().iter().for_each(|output| output.spool.flush()),
            }
        }
    }

    pub(crate) fn finish_stages(&self) {
        stall_limit::during(|| self.stages.iter().for_each(|it| it.serve(Request::Finish)));
    }
}
