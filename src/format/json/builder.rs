//! Choosing the keys of a JSON line.

use super::content::Content::{self, Flat, Of};
use super::content::JsonKey::{self, *};
use crate::format::LEVELS;

/// The form of the time in a [`JsonLayout`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum JsonTime {
    /// `"2026-03-14 09:26:53.589793 +01:00"`
    Spaced,
    /// `"2026-03-14T09:26:53.589793+01:00"`
    Rfc3339,
    /// `"2026-03-14T08:26:53.589793Z"`, whichever zone the logger has
    Rfc3339Utc,
    /// `1773476813.589793`
    UnixSeconds,
    /// `1773476813589`
    UnixMillis,
    /// `1773476813589793238`
    UnixNanos,
}

/// Builds a JSON format from one of the built-in ones.
///
/// ```
/// use logspool::{JsonKey, JsonLayout, JsonTime, Logger};
///
/// let datadog = JsonLayout::json()
///     .rename(JsonKey::Message, "message")
///     .rename(JsonKey::Level, "status")
///     .omit(JsonKey::Module)
///     .time(JsonTime::UnixMillis)
///     .flatten_pairs();
/// Logger::try_with_str("info")?.template(datadog.build()?).start()?;
/// # Ok::<(), logspool::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct JsonLayout {
    pub(super) members: Vec<(String, Content)>,
    pub(super) time: JsonTime,
    /// From error to trace.
    pub(super) levels: [String; 5],
    /// Names that the platform would take for its own, though the layout has none of them.
    pub(super) reserved: &'static [&'static str],
}

impl JsonLayout {
    fn of(time: JsonTime, members: &[(&str, Content)]) -> Self {
        Self {
            members: members.iter().map(|&(name, content)| (name.to_owned(), content)).collect(),
            time,
            levels: LEVELS.map(|level| level.as_str().to_owned()),
            reserved: &[],
        }
    }

    /// The layout of [`json_format`](crate::json_format).
    pub fn json() -> Self {
        let members = [
            ("level", Of(Level)),
            ("timestamp", Of(Time)),
            ("thread", Of(Thread)),
            ("module_path", Of(Module)),
            ("file", Of(File)),
            ("line", Of(Line)),
            ("spans", Of(Spans)),
            ("kv", Of(Pairs)),
            ("text", Of(Message)),
        ];
        Self::of(JsonTime::Spaced, &members)
    }

    /// The Elastic Common Schema, which `RUST_LOG_FORMAT=ecs` chooses too. Key-values are flattened.
    ///
    /// ```text
    /// {"@timestamp":"2026-03-14T08:26:53.589793Z","log.level":"INFO","message":"connected","ecs.version":"8.11.0","log.logger":"app::db","process.thread.name":"main","log.origin.file.name":"src/db.rs","log.origin.file.line":42,"n":1}
    /// ```
    pub fn ecs() -> Self {
        let members = [
            ("@timestamp", Of(Time)),
            ("log.level", Of(Level)),
            ("message", Of(Message)),
            ("ecs.version", Content::Constant("\"8.11.0\"")),
            ("log.logger", Of(Target)),
            ("process.thread.name", Of(Thread)),
            ("log.origin.file.name", Of(File)),
            ("log.origin.file.line", Of(Line)),
            ("spans", Of(Spans)),
            ("", Flat(Pairs)),
        ];
        Self::of(JsonTime::Rfc3339Utc, &members)
    }

    /// What Google Cloud Logging reads from stdout, which `RUST_LOG_FORMAT=gcp` chooses too. Key-values
    /// are flattened, and `trace` becomes `DEBUG`. [`JsonKey::File`] stands for the whole source location.
    ///
    /// ```text
    /// {"time":"2026-03-14T08:26:53.589793Z","severity":"INFO","message":"connected","target":"app::db","thread":"main","logging.googleapis.com/sourceLocation":{"file":"src/db.rs","line":"42"},"n":1}
    /// ```
    pub fn gcp() -> Self {
        let members = [
            ("time", Of(Time)),
            ("severity", Of(Level)),
            ("message", Of(Message)),
            ("target", Of(Target)),
            ("thread", Of(Thread)),
            ("logging.googleapis.com/sourceLocation", Content::SourceLocation),
            ("spans", Of(Spans)),
            ("", Flat(Pairs)),
        ];
        let reserved = &["timestamp", "timestampSeconds", "timestampNanos"];
        Self { reserved, ..Self::of(JsonTime::Rfc3339Utc, &members) }
            .level_names(["ERROR", "WARNING", "INFO", "DEBUG", "DEBUG"])
    }

    /// The layout of [`tracing_json_format`](crate::tracing_bridge::tracing_json_format). Its message
    /// stands among the key-values, until it is renamed or those are flattened.
    #[cfg(feature = "tracing")]
    pub fn tracing() -> Self {
        Self::of_tracing()
    }

    pub(super) fn of_tracing() -> Self {
        let members = [
            ("timestamp", Of(Time)),
            ("level", Of(Level)),
            ("fields", Content::EventFields),
            ("target", Of(Target)),
            ("span", Of(Span)),
            ("spans", Content::EnteredSpans),
        ];
        Self::of(JsonTime::Rfc3339Utc, &members)
    }

    /// Gives a member this name. One that the layout lacks is added, and one that was flat is nested.
    pub fn rename(mut self, key: JsonKey, name: impl Into<String>) -> Self {
        match self.single_out(key) {
            Some(at) => self.members[at] = (name.into(), self.members[at].1.nested()),
            None => self.members.push((name.into(), Of(key))),
        }
        self
    }

    /// Leaves a member out.
    pub fn omit(mut self, key: JsonKey) -> Self {
        self.single_out(key).map(|at| self.members.remove(at));
        self
    }

    /// Puts the key-values at the top level. A key gets `kv.` in front if the layout has that name, or
    /// one that a reader would nest in it or it in, as with `log` and `log.level`.
    pub fn flatten_pairs(self) -> Self {
        self.flatten(Pairs)
    }

    /// Puts the values of all spans at the top level, in place of the list. Their keys are treated as
    /// in [`flatten_pairs`](Self::flatten_pairs). A flat key-value goes before a span's value of its
    /// name, and an inner span before an outer one.
    pub fn flatten_spans(self) -> Self {
        self.flatten(Spans)
    }

    fn flatten(mut self, key: JsonKey) -> Self {
        match self.single_out(key) {
            Some(at) => self.members[at].1 = Flat(key),
            None => self.members.push((String::new(), Flat(key))),
        }
        self
    }

    /// Sets the form of the time.
    pub fn time(self, time: JsonTime) -> Self {
        Self { time, ..self }
    }

    /// Names the levels, from error to trace.
    pub fn level_names(self, names: [&str; 5]) -> Self {
        Self { levels: names.map(str::to_owned), ..self }
    }

    /// Where the member for `key` is, once it holds nothing else that `key`'s change would take along.
    fn single_out(&mut self, key: JsonKey) -> Option<usize> {
        let holder = self.members.iter().enumerate();
        let holder = holder.filter_map(|(at, (_, it))| Some((at, it.split_for(key)?))).next();
        if let Some((at, (rest, name, inner))) = holder {
            self.members[at].1 = rest;
            self.members.insert(at + usize::from(inner != Message), (name.to_owned(), Of(inner)));
        }
        self.members.iter().position(|(_, content)| content.key() == Some(key))
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.members.iter().filter(|(_, content)| !content.is_flat()).map(|(name, _)| name.as_str())
    }
}
