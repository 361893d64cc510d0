//! A format that is ready to run.

use super::layout::Layout;
use super::{FormatOptions, Line, LineEnd};
use crate::entry::{Entry, Origin};
use crate::hint::{cold_path, unlikely};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

/// Adds an entry's line, without a line end.
type Encode = dyn Fn(&mut Line, &Entry<'_>, FormatOptions) + Send + Sync;

/// What the logger may rely on in a format. Each says all that the one before it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Nature {
    /// Nothing. It may be the user's code.
    Unknown,
    /// Its line depends only on the entry and the thread, so that a pattern can be learnt from it. It needs
    /// no copy of an event whose keys all differ.
    Pure,
    /// It takes an event's values as they were recorded, whatever their keys.
    AsRecorded,
}

#[derive(Clone)]
pub(crate) enum Body {
    Layout(Arc<Layout>),
    Code(Arc<Encode>, Nature),
}

// A format is called under no lock, and changes nothing that the logger keeps.
impl UnwindSafe for Body {}
impl RefUnwindSafe for Body {}

impl Body {
    pub(crate) fn code(
        nature: Nature,
        encode: impl Fn(&mut Line, &Entry<'_>, FormatOptions) + Send + Sync + 'static,
    ) -> Self {
        Self::Code(Arc::new(encode), nature)
    }
}

#[derive(Clone)]
pub(crate) struct Format {
    pub(super) body: Body,
    pub(super) options: FormatOptions,
    /// A template's line gets no second line end.
    pub(super) is_template: bool,
}

impl Format {
    #[inline]
    pub(crate) fn nature(&self) -> Nature {
        match &self.body {
            Body::Layout(layout) if layout.is_pure => Nature::Pure,
            Body::Layout(_) => Nature::Unknown,
            Body::Code(_, nature) => *nature,
        }
    }

    /// Adds the entry's line, without a line end.
    #[inline(never)]
    pub(crate) fn encode(&self, line: &mut Line, entry: &Entry<'_>) {
        match &self.body {
            Body::Layout(layout) => layout.render_apart(line, entry, self.options),
            Body::Code(encode, _) => encode(line, entry, self.options),
        }
    }

    /// Adds the entry's line, with its line end.
    #[inline(never)]
    pub(crate) fn render(&self, line: &mut Line, entry: &Entry<'_>) {
        if let Origin::Finished(finished) = entry.origin {
            return line.extend(finished.len()).copy_from_slice(finished);
        }
        self.encode(line, entry);
        self.end(line);
    }

    /// As [`render`](Self::render), for the usual record's way, which no finished line takes.
    #[inline(always)]
    pub(crate) fn render_inline(&self, line: &mut Line, entry: &Entry<'_>) {
        match &self.body {
            Body::Layout(layout) => layout.render(line, entry, self.options),
            Body::Code(encode, _) => {
                cold_path();
                encode(line, entry, self.options);
            }
        }
        self.end(line);
    }

    #[inline(always)]
    fn end(&self, line: &mut Line) {
        match self.options.line_end {
            _ if unlikely(line.bytes().last() == Some(&b'\n')) && self.is_template => {}
            LineEnd::Lf => line.push_fixed(b"\n"),
            LineEnd::CrLf => {
                cold_path();
                line.push_fixed(b"\r\n");
            }
        }
    }
}
