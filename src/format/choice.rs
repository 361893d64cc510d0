//! A format as the user chose it. It is compiled when the logger starts, since the palette may still change.

use super::compiled::{Body, Format, Nature};
use super::function::{FormatClosure, FormatFunction, call};
use super::{FormatOptions, Template, built_in};
use crate::os::Stream;
use std::sync::Arc;

/// What is behind one of this crate's format functions. Were one missed, calling it gives the same bytes.
fn recognise(function: FormatFunction) -> Option<Body> {
    const RECOGNISERS: &[fn(FormatFunction) -> Option<Body>] = &[
        built_in::recognise,
        #[cfg(feature = "json")]
        super::json::recognise,
        #[cfg(feature = "logfmt")]
        super::logfmt::recognise,
        #[cfg(feature = "tracing")]
        super::tracing_text::recognise,
    ];
    RECOGNISERS.iter().find_map(|find| find(function))
}

#[derive(Clone)]
pub(crate) enum FormatChoice {
    Function(FormatFunction),
    Template(Template),
    Body(Body),
}

impl FormatChoice {
    pub(crate) fn closure(closure: Arc<FormatClosure>) -> Self {
        Self::Body(calling(closure))
    }

    pub(crate) fn function(&self) -> Option<FormatFunction> {
        if let Self::Function(function) = *self { Some(function) } else { None }
    }

    /// With its colours, if it has any and `stream` shows them.
    pub(crate) fn on(&self, stream: Stream) -> Self {
        match self {
            Self::Template(template) => template.on(stream).into(),
            _ => self.clone(),
        }
    }
}

fn calling(closure: Arc<FormatClosure>) -> Body {
    Body::code(Nature::Unknown, move |line, entry, options| call(&*closure, line, entry, options))
}

impl From<Template> for FormatChoice {
    fn from(template: Template) -> Self {
        Self::Template(template)
    }
}

impl Format {
    pub(crate) fn new(choice: FormatChoice, options: FormatOptions) -> Self {
        let is_template = matches!(choice, FormatChoice::Template(_));
        let body = match choice {
            FormatChoice::Template(Template { body, .. }) | FormatChoice::Body(body) => body,
            FormatChoice::Function(it) => recognise(it).unwrap_or_else(|| calling(Arc::new(it))),
        };
        Self { body, options, is_template }
    }
}
