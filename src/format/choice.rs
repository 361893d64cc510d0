//! A format as the user chose it. It is compiled when the logger starts, since the palette may still change.

use super::compiled::{Body, Format, Nature};
use super::function::{FormatClosure, FormatFunction, call};
use super::{FormatOptions, Template, built_in};
use crate::os::Stream;
use std::sync::Arc;

/// One of this crate's functions gives way to what is behind it. Were it missed, calling it gives the same bytes.
fn compile(function: FormatFunction) -> Body {
    const RECOGNISERS: &[fn(FormatFunction) -> Option<Body>] = &[
        built_in::recognise,
        #[cfg(feature = "json")]
        super::json::recognise,
        #[cfg(feature = "logfmt")]
        super::logfmt::recognise,
        #[cfg(feature = "tracing")]
        super::tracing_text::recognise,
    ];
    RECOGNISERS
        .iter()
        .find_map(|find| find(function))
        .unwrap_or_else(|| calling(Arc::new(function)))
}

#[derive(Clone)]
pub(crate) enum FormatChoice {
    /// With [`compile`], which a program that chooses no function then does without.
    Function(FormatFunction, fn(FormatFunction) -> Body),
    Template(Template),
    Body(Body),
}

impl FormatChoice {
    pub(crate) fn of(function: FormatFunction) -> Self {
        Self::Function(function, compile)
    }

    pub(crate) fn closure(closure: Arc<FormatClosure>) -> Self {
        Self::Body(calling(closure))
    }

    pub(crate) fn function(&self) -> Option<FormatFunction> {
        if let Self::Function(function, _) = *self { Some(function) } else { None }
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
            FormatChoice::Function(function, compile) => compile(function),
        };
        Self { body, options, is_template }
    }
}
