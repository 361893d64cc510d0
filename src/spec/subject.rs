//! What a spec is asked about.

use crate::spans::{Metadata, Span};
use log::LevelFilter;

/// Only rules for spans tell these apart.
#[derive(Clone, Copy)]
pub(crate) enum Subject<'a> {
    /// A record of `log`'s, in the spans that this thread is in.
    Record,
    /// Every record of a call site, whatever spans it is in.
    EveryRecord,
    /// At least one of those.
    SomeRecord,
    /// An event in the spans that this thread is in.
    Event(&'a Metadata<'a>),
    /// An event, and its parent.
    EventIn(&'a Metadata<'a>, Option<Span>),
    /// A span that is about to begin. Down to this level, one is taken if a rule needs to see it.
    Span(&'a Metadata<'a>, LevelFilter),
    EndOf(&'a Metadata<'a>, Span),
}
