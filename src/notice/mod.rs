//! What the logger has to say about itself, and where it says it.

mod channel;
mod quota;

pub use channel::ErrorChannel;
pub(crate) use channel::{Broken, report, set_channel};

use std::fmt;

/// What a [`Notice`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NoticeKind {
    /// A setting is wrong or doubtful, and something else is used.
    Setting,
    /// A format function failed, or a record names a writer that does not exist.
    Record,
    /// The spec file has a fault.
    SpecFile,
    /// A crashed process's records were recovered, or could not be.
    Recovery,
    /// An output could not be written.
    Write,
    /// Records are missing from an output; the notice says how many.
    Loss,
    /// A log file could not be opened, rotated, linked or cleaned up.
    File,
}

const KINDS: usize = NoticeKind::File as usize + 1;

/// One line of trouble. It displays as `logspool: ` and its text.
#[derive(Clone, Debug)]
pub struct Notice {
    kind: NoticeKind,
    text: String,
}

impl Notice {
    pub(crate) fn new(kind: NoticeKind, text: impl Into<String>) -> Self {
        Self { kind, text: text.into() }
    }

    /// What the notice is about.
    #[must_use]
    pub fn kind(&self) -> NoticeKind {
        self.kind
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("logspool: ")?;
        // Paths and other crates' errors may hold line ends; a notice stays one line.
        for (n, part) in self.text.split(char::is_control).enumerate() {
            write!(f, "{}{part}", if n == 0 { "" } else { " " })?;
        }
        Ok(())
    }
}

/// A user's text as a notice shows it: quoted, escaped, and cut if long.
#[inline(never)]
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(80) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// The cause in a regex's error. The lines before the last only draw the pattern again.
pub(crate) fn last_line_of(error: &dyn fmt::Display) -> String {
    error.to_string().lines().last().unwrap_or_default().trim_start_matches("error: ").to_owned()
}

#[cold]
pub(crate) fn too_long(what: &str, text: &str, limit: usize) -> String {
    format!("{what} has {} bytes, and the limit is {limit}", text.len())
}

/// As `join("; ")`, which is large.
#[inline(never)]
pub(crate) fn joined(causes: &[String]) -> String {
    let add = |all: String, cause: &String| if all.is_empty() { all } else { all + "; " } + cause;
    causes.iter().fold(String::new(), add)
}
