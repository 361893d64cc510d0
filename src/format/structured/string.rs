//! Quoted strings with JSON's escapes, which logfmt readers understand too.

use crate::format::Line;

/// Whether any byte is a quote, a backslash or below a space, eight at a time.
#[inline]
fn needs_escapes(bytes: &[u8]) -> bool {
    const ONES: u64 = u64::MAX / 255;
    let has_below = |word: u64, limit: u64| word.wrapping_sub(ONES * limit) & !word;
    let flags = |block: &[u8]| {
        let word = block.first_chunk().map_or(0, |block| u64::from_le_bytes(*block));
        has_below(word, 0x20)
            | has_below(word ^ (ONES * 0x22), 1)
            | has_below(word ^ (ONES * 0x5C), 1)
    };
    match bytes.last_chunk::<8>() {
        Some(last) => {
            bytes.chunks_exact(8).map(flags).fold(flags(last), |all, next| all | next)
                & (ONES * 0x80)
                != 0
        }
        None => bytes.iter().any(|&byte| byte < 0x20 || byte == b'"' || byte == b'\\'),
    }
}

/// Adds `text` in quotes.
#[inline]
pub(super) fn push(line: &mut Line, text: &[u8]) {
    line.push(b"\"");
    if needs_escapes(text) {
        push_escaped(line, text)
    } else {
        line.push(text)
    }
    line.push(b"\"");
}

/// Adds in quotes whatever `write` adds.
#[inline]
pub(super) fn push_with<R>(line: &mut Line, write: impl FnOnce(&mut Line) -> R) -> R {
    line.push(b"\"");
    let start = line.len();
    let outcome = write(line);
    if needs_escapes(&line.bytes()[start..]) {
        line.rewrite_from(start, push_escaped);
    }
    line.push(b"\"");
    outcome
}

#[cold]
fn push_escaped(line: &mut Line, text: &[u8]) {
    for &byte in text {
        match byte {
            b'"' | b'\\' => line.push(&[b'\\', byte]),
            b'\n' => line.push(b"\\n"),
            b'\r' => line.push(b"\\r"),
            b'\t' => line.push(b"\\t"),
            0x08 => line.push(b"\\b"),
            0x0C => line.push(b"\\f"),
            ..0x20 => line.push_args(&format_args!("\\u{byte:04x}")),
            _ => line.push(&[byte]),
        }
    }
}
