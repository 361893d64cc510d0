//! What the logger has to say about itself, and where it says it.

use crate::os::{Lock, Stream};
use std::fmt;
use std::io::Write;
use std::time::{Duration, Instant};

/// What a [`Notice`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NoticeKind {
    /// A setting is wrong or doubtful, and something else is used.
    Setting,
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
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(80) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// Delivers notices, a limited number of each kind. Never call it under a lock.
#[derive(Debug, Default)]
pub(crate) struct Reporter {
    allowances: Lock<[Allowance; KINDS]>,
}

impl Reporter {
    pub(crate) fn report(&self, mut notice: Notice) {
        if notice.kind != NoticeKind::Setting {
            let admitted = self.allowances.lock()[notice.kind as usize].admit(Instant::now());
            match admitted {
                None => return,
                Some(0) => {}
                Some(held) => notice.text += &format!(" ({held} more like this were not shown)"),
            }
        }
        // If stderr fails too, there is nowhere left to say so.
        let _ = Stream::Stderr.write_all(format!("{notice}\n").as_bytes());
    }
}

#[derive(Debug, Default)]
struct Allowance {
    window_start: Option<Instant>,
    shown: u32,
    held_back: u64,
}

impl Allowance {
    const WINDOW: Duration = Duration::from_secs(60);
    const PER_WINDOW: u32 = 5;

    /// If one more notice may be shown, how many were held back before it.
    fn admit(&mut self, now: Instant) -> Option<u64> {
        if self.window_start.is_none_or(|start| now - start >= Self::WINDOW) {
            (self.window_start, self.shown) = (Some(now), 0);
        }
        if self.shown == Self::PER_WINDOW {
            self.held_back += 1;
            return None;
        }
        self.shown += 1;
        Some(std::mem::take(&mut self.held_back))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_is_held_back_and_counted() {
        let (mut allowance, start) = (Allowance::default(), Instant::now());
        assert_eq!((0..100).filter_map(|_| allowance.admit(start)).count(), 5);
        assert_eq!(allowance.admit(start + Allowance::WINDOW), Some(95));
    }
}
