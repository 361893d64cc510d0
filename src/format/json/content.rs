//! What the members of a JSON line can hold.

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
    Time,
    Level,
    Message,
    Target,
    Thread,
    Module,
    File,
    Line,
    /// As JSON.
    Constant(&'static str),
    /// Google's object of the file and the line, and the same without the line.
    SourceLocation,
    SourceFile,
    Pairs,
    FlatPairs,
    /// tracing's object of the message and the pairs.
    EventFields,
    Spans,
    FlatSpans,
    /// In tracing's form.
    Span,
    EnteredSpans,
}

impl From<JsonKey> for Content {
    fn from(key: JsonKey) -> Self {
        match key {
            JsonKey::Time => Self::Time,
            JsonKey::Level => Self::Level,
            JsonKey::Message => Self::Message,
            JsonKey::Target => Self::Target,
            JsonKey::Thread => Self::Thread,
            JsonKey::Module => Self::Module,
            JsonKey::File => Self::File,
            JsonKey::Line => Self::Line,
            JsonKey::Pairs => Self::Pairs,
            JsonKey::Spans => Self::Spans,
            JsonKey::Span => Self::Span,
        }
    }
}

impl Content {
    pub(super) fn key(self) -> Option<JsonKey> {
        Some(match self {
            Self::Time => JsonKey::Time,
            Self::Level => JsonKey::Level,
            Self::Message => JsonKey::Message,
            Self::Target => JsonKey::Target,
            Self::Thread => JsonKey::Thread,
            Self::Module => JsonKey::Module,
            Self::File | Self::SourceLocation | Self::SourceFile => JsonKey::File,
            Self::Line => JsonKey::Line,
            Self::Pairs | Self::FlatPairs | Self::EventFields => JsonKey::Pairs,
            Self::Spans | Self::FlatSpans | Self::EnteredSpans => JsonKey::Spans,
            Self::Span => JsonKey::Span,
            Self::Constant(_) => return None,
        })
    }

    /// Whether it may differ between two records of one call site, thread and second, but for the time.
    pub(super) fn varies(self) -> bool {
        matches!(
            self.key(),
            Some(JsonKey::Message | JsonKey::Pairs | JsonKey::Spans | JsonKey::Span)
        )
    }

    pub(super) fn is_flat(self) -> bool {
        matches!(self, Self::FlatPairs | Self::FlatSpans)
    }

    pub(super) fn nested(self) -> Self {
        self.key().filter(|_| self.is_flat()).map_or(self, Self::from)
    }

    /// If this holds two things that a change of `key` must part: what stays, and the other's name and content.
    pub(super) fn split_for(self, key: JsonKey) -> Option<(Self, &'static str, Self)> {
        match (self, key) {
            (Self::SourceLocation, JsonKey::Line) => Some((Self::SourceFile, "line", Self::Line)),
            (Self::EventFields, JsonKey::Message | JsonKey::Pairs) => {
                Some((Self::Pairs, "message", Self::Message))
            }
            _ => None,
        }
    }
}
