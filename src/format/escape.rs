//! Keeping a record's text from forging a line or steering a terminal.

use super::Line;
use std::io::Write;

fn needs_escape(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}' | '\u{2029}')
}

/// Rewrites the control characters that `line` has from `start` on as Rust writes them: `\n`, `\u{1b}`.
pub(super) fn escape_from(line: &mut Line, start: usize) {
    let text = String::from_utf8_lossy(&line.bytes()[start..]);
    let Some(first) = text.find(needs_escape) else { return };
    line.rewrite_from(start + first, |line, rest| {
        for c in String::from_utf8_lossy(rest).chars() {
            let _ = if needs_escape(c) {
                write!(line, "{}", c.escape_default())
            } else {
                write!(line, "{c}")
            };
        }
    });
}
