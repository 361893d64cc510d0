//! Keeping a record's text from forging a line or steering a terminal.

use super::Line;

fn needs_escape(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}' | '\u{2029}')
}

/// Rewrites the control characters that `line` has from `start` on as Rust writes them: `\n`, `\u{1b}`.
pub(super) fn escape_from(line: &mut Line, start: usize) {
    let text = String::from_utf8_lossy(&line.bytes()[start..]);
    let Some(first) = text.find(needs_escape) else { return };
    line.rewrite_from(start + first, &|line, rest| {
        push_without_controls(line, &String::from_utf8_lossy(rest));
    });
}

pub(super) fn push_without_controls(line: &mut Line, text: &str) {
    for c in text.chars() {
        match needs_escape(c) {
            true => line.push_args(&format_args!("{}", c.escape_default())),
            false => line.push_str(c.encode_utf8(&mut [0; 4])),
        }
    }
}

/// Adds `text` with those characters escaped that could steer a terminal.
#[inline(never)]
pub(super) fn push_harmless(line: &mut Line, text: &str) {
    // U+0080 to U+009F begin with 0xC2.
    let is_doubtful = |byte: u8| (byte < 0x20) | (byte == 0x7f) | (byte == 0xc2);
    if super::json_string::is_plain(text.as_bytes())
        || !text.bytes().fold(false, |any, byte| any | is_doubtful(byte))
    {
        return line.push(text.as_bytes());
    }
    for c in text.chars() {
        match u32::from(c) {
            code @ (0x07 | 0x08 | 0x0c | 0x1b | 0x7f) => {
                line.push_args(&format_args!("\\x{code:02x}"))
            }
            code @ 0x80..=0x9f => line.push_args(&format_args!("\\u{{{code:x}}}")),
            _ => line.push_str(c.encode_utf8(&mut [0; 4])),
        }
    }
}
