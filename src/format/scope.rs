//! The text of a span and its ancestors. A thread keeps the latest, and makes anew only the part that
//! differs; so a usual record costs a copy, and a span that sees no record costs no formatting.

use super::Line;
use crate::os::per_thread;
use crate::spans::Span;
use crate::values::{Fields, KEPT_ROOM};
use std::cell::RefCell;

/// How a format writes spans. Each has a text of its own.
#[derive(Clone, Copy)]
pub(super) enum Style {
    Text,
    Json,
    LogfmtNames,
    LogfmtFields,
    TracingText,
    TracingJson,
}

const STYLES: usize = Style::TracingJson as usize + 1;

/// Adds one span, given its name and its values, and whatever parts it from the next.
pub(super) type Writer = fn(&mut Line, &str, &Fields);

struct Kept {
    text: Line,
    /// From the root on.
    spans: Vec<Part>,
    /// From the innermost on.
    wanted: Vec<Span>,
}

/// One span's part of the text.
struct Part {
    span: Span,
    /// `None` if the span could not be read, so that it is tried again.
    version: Option<u32>,
    end: usize,
}

impl Part {
    #[inline]
    fn is_fresh(&self) -> bool {
        self.version == Some(self.span.version())
    }
}

per_thread::declare! {
    const KEPT: RefCell<[Kept; STYLES]> = RefCell::new([Kept::NONE; STYLES]);
}

/// All spans from the root on, and the innermost by itself.
pub(super) struct Scope<'a> {
    pub(super) all: &'a [u8],
    pub(super) innermost: &'a [u8],
}

/// Runs `work` on the text of `span`, unless that has ended.
#[inline]
pub(super) fn with(span: Span, style: Style, write: Writer, mut work: impl FnMut(Scope<'_>)) {
    let was_kept = KEPT.with(|kept| {
        let kept = &mut kept.try_borrow_mut().ok()?[style as usize];
        kept.update(span, write).then(|| work(kept.scope()));
        (kept.text.len() > KEPT_ROOM).then(|| *kept = Kept::NONE);
        Some(())
    });
    #[cold]
    fn without_keeping(span: Span, write: Writer, work: &mut dyn FnMut(Scope<'_>)) {
        let mut kept = Kept::NONE;
        kept.update(span, write).then(|| work(kept.scope()));
    }
    if was_kept.is_none() {
        without_keeping(span, write, &mut work);
    }
}

impl Kept {
    const NONE: Self = Self { text: Line::new(), spans: Vec::new(), wanted: Vec::new() };

    /// Returns whether the span still lives. If not, its slot may have led to another's ancestors.
    #[inline]
    fn update(&mut self, innermost: Span, write: Writer) -> bool {
        let is_last = self.spans.last().is_some_and(|last| last.span.id == innermost.id);
        if !(is_last && self.spans.iter().all(Part::is_fresh)) {
            self.renew(innermost, write);
        }
        innermost.is_live()
    }

    fn renew(&mut self, innermost: Span, write: Writer) {
        self.wanted.clear();
        innermost.and_ancestors().for_each(|span| self.wanted.push(span));
        let is_kept = |(span, part): &(&Span, &Part)| span.id == part.span.id && part.is_fresh();
        let same = self.wanted.iter().rev().zip(&self.spans).take_while(is_kept).count();
        self.spans.truncate(same);
        self.text.truncate(self.spans.last().map_or(0, |last| last.end));
        for &span in self.wanted[..self.wanted.len() - same].iter().rev() {
            let version = span.lock(|content| {
                write(&mut self.text, content.name, &content.fields);
                span.version()
            });
            self.spans.push(Part { span, version, end: self.text.len() });
        }
    }

    #[inline]
    fn scope(&self) -> Scope<'_> {
        let start = self.spans.iter().nth_back(1).map_or(0, |outer| outer.end);
        Scope { all: self.text.bytes(), innermost: &self.text.bytes()[start..] }
    }
}

/// `text` without what parts its last span from the next.
#[inline]
pub(super) fn trimmed(text: &[u8]) -> &[u8] {
    text.split_last().map_or(text, |(_, rest)| rest)
}
