//! What the members of a JSON line can hold.

use JsonKey::{File, Line, Message, Pairs, Span, Spans};

/// A member of a [`JsonLayout`](super::JsonLayout). One that a record lacks is left out of its line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum JsonKey {
    /// When the record was logged, as a [`JsonTime`](super::JsonTime).
    Time,
    /// The level's name.
    Level,
    /// The message.
    Message,
    /// The target.
    Target,
    /// The thread's name.
    Thread,
    /// The module's path.
    Module,
    /// The source file.
    File,
    /// The line in it, as a number.
    Line,
    /// The key-values, as an object.
    Pairs,
    /// tracing's spans, as a list from the root on.
    Spans,
    /// The innermost span, as an object of its values and its `name`.
    Span,
}

/// What a member holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Content {
    /// In its usual form.
    Of(JsonKey),
    /// As JSON.
    Constant(&'static str),
    /// Google's object of the file and the line, and the same without the line.
    SourceLocation,
    SourceFile,
    /// The pairs or the spans' values, as members of the line itself.
    Flat(JsonKey),
    /// tracing's object of the message and the pairs, and its list of spans.
    EventFields,
    EnteredSpans,
}

impl Content {
    pub(super) fn key(self) -> Option<JsonKey> {
        match self {
            Self::Of(key) | Self::Flat(key) => Some(key),
            Self::SourceLocation | Self::SourceFile => Some(File),
            Self::EventFields => Some(Pairs),
            Self::EnteredSpans => Some(Spans),
            Self::Constant(_) => None,
        }
    }

    /// Whether it may differ between two records of one call site, thread and second, but for the time.
    pub(super) fn varies(self) -> bool {
        matches!(self.key(), Some(Message | Pairs | Spans | Span))
    }

    pub(super) fn is_flat(self) -> bool {
        matches!(self, Self::Flat(_))
    }

    pub(super) fn nested(self) -> Self {
        if let Self::Flat(key) = self { Self::Of(key) } else { self }
    }

    /// If this holds two things that a change of `key` must part: what stays, and the other's name and key.
    pub(super) fn split_for(self, key: JsonKey) -> Option<(Self, &'static str, JsonKey)> {
        match (self, key) {
            (Self::SourceLocation, Line) => Some((Self::SourceFile, "line", Line)),
            (Self::EventFields, Message | Pairs) => Some((Self::Of(Pairs), "message", Message)),
            _ => None,
        }
    }
}
