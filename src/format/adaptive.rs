//! Colour only where someone is watching.

use super::FormatFunction;
use super::built_in::*;
use crate::os::Stream;

/// A pair of formats: the coloured one for a terminal, and the plain one for anything else.
///
/// `NO_COLOR` switches colour off, and failing that `CLICOLOR_FORCE` switches it on.
#[derive(Clone, Copy, Debug)]
pub enum AdaptiveFormat {
    /// [`default_format`] or [`colored_default_format`].
    #[cfg(feature = "colors")]
    Default,
    /// [`detailed_format`] or [`colored_detailed_format`].
    #[cfg(feature = "colors")]
    Detailed,
    /// [`opt_format`] or [`colored_opt_format`].
    #[cfg(feature = "colors")]
    Opt,
    /// [`with_thread`] or [`colored_with_thread`].
    #[cfg(feature = "colors")]
    WithThread,
    /// A plain format and a coloured one.
    Custom(FormatFunction, FormatFunction),
}

impl AdaptiveFormat {
    /// What a stream gets unless the user chooses.
    pub(crate) fn usual(stream: Stream) -> FormatFunction {
        let is_colored = cfg!(feature = "colors") && wants_color_if(stream.shows_color());
        if is_colored { colored_default_format } else { default_format }
    }

    pub(crate) fn choose(self, stream: Stream) -> FormatFunction {
        let (plain, colored): (FormatFunction, FormatFunction) = match self {
            #[cfg(feature = "colors")]
            Self::Default => (default_format, colored_default_format),
            #[cfg(feature = "colors")]
            Self::Detailed => (detailed_format, colored_detailed_format),
            #[cfg(feature = "colors")]
            Self::Opt => (opt_format, colored_opt_format),
            #[cfg(feature = "colors")]
            Self::WithThread => (with_thread, colored_with_thread),
            Self::Custom(plain, colored) => (plain, colored),
        };
        if wants_color_if(stream.shows_color()) { colored } else { plain }
    }
}

fn wants_color_if(is_terminal: bool) -> bool {
    let variable = |name| crate::os::variable(name);
    variable("NO_COLOR").is_none()
        && (is_terminal || variable("CLICOLOR_FORCE").is_some_and(|value| value != "0"))
}

pub(super) fn template_wants_color(stream: Stream) -> bool {
    let is = |name, value: &str| {
        std::env::var(name).is_ok_and(|found| found.trim().eq_ignore_ascii_case(value))
    };
    let is_declined = is("TERM", "dumb") || is("CLICOLOR", "0");
    is("RUST_LOG_STYLE", "always")
        || (!is("RUST_LOG_STYLE", "never") && wants_color_if(stream.shows_color() && !is_declined))
}
