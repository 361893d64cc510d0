//! The templates that have a name.

use super::extras::{Clock, Extra};
use super::field::Field;
use super::layout::Part;
use super::{LEVELS, Template};

const RESET: &str = "\x1b[0m";

/// What goes around the parts of a line: nothing, or a terminal's escapes.
#[derive(Clone, Copy)]
enum Pen {
    Plain,
    Colored,
}

impl Pen {
    fn around(self, escape: &'static str) -> [&'static str; 2] {
        match self {
            Self::Plain => [""; 2],
            Self::Colored => [escape, RESET],
        }
    }

    fn level(self) -> Part {
        let escapes = ["\x1b[1m\x1b[31m", "\x1b[33m", "\x1b[32m", "\x1b[34m", "\x1b[36m"];
        let name = |level| self.around(escapes[level as usize - 1]).join(&format!("{level:<5}"));
        Part::ByLevel(LEVELS.map(name))
    }
}

fn extra(extra: Extra) -> Part {
    Part::Extra(extra, None)
}

fn env_logger(pen: Pen) -> Vec<Part> {
    let grey = pen.around("\x1b[90m");
    let mut parts = vec![Part::Text(grey.join("["))];
    parts
        .extend(Extra::time_by("%Y-%m-%dT%H:%M:%SZ ", Clock::Utc).into_iter().flatten().map(extra));
    parts.extend([pen.level(), extra(Extra::SpacedTarget), Part::Text(grey.join("]") + " ")]);
    let pairs = Extra::TrailingPairs(pen.around("\x1b[3m"));
    parts.extend([Extra::LeadingSpans, Extra::IndentedMessage, pairs].map(extra));
    parts
}

fn pretty(pen: Pen) -> Vec<Part> {
    let dim @ [dimmed, normal] = pen.around("\x1b[2m");
    let mut parts = vec![Part::text(dimmed)];
    parts.extend(Extra::time_by("%H:%M:%S%.3f", Clock::System).into_iter().flatten().map(extra));
    parts.extend([Part::Text(format!("{normal} ")), pen.level(), Part::Text(format!(" {dimmed}"))]);
    parts.extend([Part::Field(Field::Target, None), Part::Text(format!(":{normal} "))]);
    let pairs = Extra::TrailingPairs(dim);
    parts.extend([Extra::LeadingSpans, Extra::IndentedMessage, pairs].map(extra));
    parts
}

impl Template {
    /// env_logger's line, which `RUST_LOG_FORMAT=env_logger` chooses too.
    ///
    /// ```text
    /// [2026-03-14T08:26:53Z INFO  app::db] connected
    /// ```
    ///
    /// The time is in UTC, and a message's further lines are indented. A terminal gets colours;
    /// `RUST_LOG_STYLE=always` or `never` overrules that.
    #[must_use]
    pub fn env_logger() -> Self {
        Self::adaptive(env_logger(Pen::Plain), env_logger(Pen::Colored))
    }

    /// A short line for development, coloured on a terminal. `RUST_LOG_FORMAT=pretty` chooses it too.
    ///
    /// ```text
    /// 09:26:53.589 INFO  app::db: connected attempts=2
    /// ```
    ///
    /// The time is that of the system's zone, whichever the logger has.
    ///
    /// ```
    /// use logspool::{Logger, Template};
    ///
    /// Logger::try_with_str("debug")?.template_for_stderr(Template::pretty()).start()?;
    /// # Ok::<(), logspool::Error>(())
    /// ```
    #[must_use]
    pub fn pretty() -> Self {
        Self::adaptive(pretty(Pen::Plain), pretty(Pen::Colored))
    }
}
