//! Turning a record into a line. This runs on the caller, under no lock: user code may log or panic.

mod adaptive;
mod built_in;
mod color;
mod escape;
#[cfg(feature = "formats")]
mod extras;
#[cfg(any(feature = "json", feature = "logfmt", feature = "__patterns"))]
mod json_string;
mod layout;
mod line;
mod now;
mod padding;
pub(crate) mod pairs;
#[cfg(feature = "__patterns")]
#[cfg_attr(
    not(feature = "macros"),
    allow(dead_code, unused_imports, reason = "it only reads deferred records")
)]
pub(crate) mod pattern;
mod prefix;
#[cfg(feature = "tracing")]
pub(crate) mod spans;
#[cfg(any(feature = "json", feature = "logfmt"))]
pub(crate) mod structured;
mod template;
#[cfg(test)]
mod tests;
mod thread_name;
mod timestamp;

pub use adaptive::AdaptiveFormat;
pub use built_in::*;
pub(crate) use color::Palette;
#[cfg(feature = "colors")]
pub use color::style;
pub(crate) use layout::LEVELS;
#[cfg(any(feature = "tracing", feature = "recorder"))]
pub(crate) use line::KEPT_ROOM;
pub(crate) use line::Line;
pub use now::{DeferredNow, TS_DASHES_BLANK_COLONS_DOT_BLANK};
#[cfg(any(feature = "json", feature = "logfmt"))]
pub use structured::exports::*;
use template::Kind;
pub use template::Template;
pub(crate) use thread_name::thread_name;
#[cfg(feature = "otlp")]
pub(crate) use thread_name::with as with_thread_name;

use crate::clock::{Time, Zone};
use crate::hint::{cold_path, unlikely};
use crate::notice::{self, Notice, NoticeKind};
use crate::os::Stream;
use layout::Layout;
use log::Record;
use std::io::{self, Write};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

/// Writes one record, without a line end. See [`DeferredNow`] for an example.
pub type FormatFunction = fn(&mut dyn Write, &mut DeferredNow, &Record<'_>) -> io::Result<()>;

pub(crate) type FormatClosure =
    Arc<dyn Fn(&mut dyn Write, &mut DeferredNow, &Record<'_>) -> io::Result<()> + Send + Sync>;

/// A built-in format that is code rather than a layout.
#[cfg(feature = "logfmt")]
type Encoder = fn(&mut Line, Time, Zone, &Record<'_>);

/// A format as the user chose it.
#[derive(Clone)]
pub(crate) enum FormatChoice {
    Function(FormatFunction),
    Template(Template),
    Closure(FormatClosure),
}

impl FormatChoice {
    /// With its colours, if it has any and `stream` shows them.
    #[cfg_attr(not(feature = "formats"), allow(unused_variables))]
    pub(crate) fn on(&self, stream: Stream) -> Self {
        #[cfg(feature = "formats")]
        if let Self::Template(template) = self {
            return template.clone().on(stream).into();
        }
        self.clone()
    }
}

// A format is called under no lock, and changes nothing that the logger keeps.
impl UnwindSafe for FormatChoice {}
impl RefUnwindSafe for FormatChoice {}

impl From<Template> for FormatChoice {
    fn from(template: Template) -> Self {
        Self::Template(template)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum LineEnd {
    #[default]
    Lf,
    CrLf,
}

/// What applies whichever format is chosen.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FormatOptions {
    pub(crate) zone: Zone,
    pub(crate) line_end: LineEnd,
    /// Control characters in a record are escaped.
    pub(crate) escape: bool,
}

#[derive(Clone)]
enum Body {
    Layout(Arc<Layout>),
    #[cfg(feature = "json")]
    Json(Arc<structured::json::Object>),
    #[cfg(feature = "logfmt")]
    Encoder(Encoder),
    #[cfg(feature = "tracing")]
    TracingText,
    Custom(FormatClosure),
}

impl From<FormatFunction> for Body {
    fn from(function: FormatFunction) -> Self {
        #[cfg(any(feature = "json", feature = "logfmt"))]
        if let Some(body) = structured::recognise(function) {
            return body;
        }
        #[cfg(feature = "tracing")]
        if let Some(body) = spans::recognise(function) {
            return body;
        }
        built_in::recognise(function).map_or_else(|| Self::Custom(Arc::new(function)), Self::Layout)
    }
}

/// A format that is ready to run.
#[derive(Clone)]
pub(crate) struct Format {
    body: Body,
    options: FormatOptions,
    /// A template's line gets no second line end.
    is_template: bool,
}

impl Format {
    pub(crate) fn new(choice: FormatChoice, options: FormatOptions) -> Self {
        let is_template = matches!(choice, FormatChoice::Template(_));
        let body = match choice {
            FormatChoice::Template(Template(Kind::Text(layout))) => Body::Layout(layout),
            #[cfg(feature = "formats")]
            FormatChoice::Template(Template(Kind::Adaptive(both))) => {
                Body::Layout(both.plain.clone())
            }
            #[cfg(feature = "json")]
            FormatChoice::Template(Template(Kind::Json(object))) => Body::Json(object),
            FormatChoice::Function(function) => function.into(),
            FormatChoice::Closure(closure) => Body::Custom(closure),
        };
        Self { body, options, is_template }
    }

    #[cfg(feature = "__patterns")]
    fn can_be_learnt(&self) -> bool {
        match &self.body {
            Body::Custom(_) => false,
            #[cfg(feature = "formats")]
            Body::Layout(layout) => layout.extras().all(extras::Extra::can_be_learnt),
            #[allow(
                unreachable_patterns,
                reason = "which bodies there are depends on the features"
            )]
            _ => true,
        }
    }

    /// Adds the record's line, with its line end.
    #[inline(never)]
    pub(crate) fn render(&self, line: &mut Line, time: Time, record: &Record<'_>) {
        match &self.body {
            Body::Layout(layout) => layout.render(line, time, self.options, record),
            #[cfg(feature = "json")]
            Body::Json(object) => object.render(line, time, self.options.zone, record),
            #[cfg(feature = "logfmt")]
            Body::Encoder(encode) => encode(line, time, self.options.zone, record),
            #[cfg(feature = "tracing")]
            Body::TracingText => spans::render_text(line, time, self.options, record),
            Body::Custom(custom) if self.options.escape => {
                self.call_escaped(custom, line, time, record)
            }
            Body::Custom(custom) => self.call(custom, line, time, record),
        }
        self.end(line);
    }

    /// As [`render`](Self::render), for the usual record's way.
    #[inline(always)]
    pub(crate) fn render_inline(&self, line: &mut Line, time: Time, record: &Record<'_>) {
        let Body::Layout(layout) = &self.body else {
            cold_path();
            return self.render(line, time, record);
        };
        layout.render(line, time, self.options, record);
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

    /// A function's own line ends and colours are meant, so it is handed an escaped message.
    #[inline(never)]
    fn call_escaped(
        &self,
        custom: &FormatClosure,
        line: &mut Line,
        time: Time,
        record: &Record<'_>,
    ) {
        Line::with(|message| {
            message.push_args(record.args());
            escape::escape_from(message, 0);
            let message = String::from_utf8_lossy(message.bytes());
            self.call(
                custom,
                line,
                time,
                &record.to_builder().args(format_args!("{message}")).build(),
            );
        });
    }

    #[inline(never)]
    fn call(&self, custom: &FormatClosure, line: &mut Line, time: Time, record: &Record<'_>) {
        if let Err(error) = custom(line, &mut DeferredNow::at(time, self.options.zone), record) {
            let text = format!("a format function failed: {error}; keeping what it wrote");
            notice::report(Notice::new(NoticeKind::Record, text));
        }
    }
}
