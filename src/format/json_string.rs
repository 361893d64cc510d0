//! Quoted strings with JSON's escapes, which logfmt readers understand too.

use crate::format::Line;

const ONES: u64 = u64::MAX / 255;

/// Sets the high bit of some byte, if any is a quote, a backslash or below a space.
#[inline(always)]
fn mark_escapes(word: u64) -> u64 {
    let below = |word: u64, limit: u64| word.wrapping_sub(ONES * limit) & !word;
    below(word, 0x20) | below(word ^ (ONES * 0x22), 1) | below(word ^ (ONES * 0x5C), 1)
}

/// Whether `mark` sets the high bit of any byte, given eight at a time.
#[inline(always)]
fn any_marked(bytes: &[u8], mark: impl Fn(u64) -> u64) -> bool {
    let all = match (bytes.last_chunk::<8>(), bytes.first_chunk::<4>().zip(bytes.last_chunk::<4>()))
    {
        (Some(last), _) => {
            let (mut all, mut rest) = (mark(u64::from_le_bytes(*last)), bytes);
            while let Some((word, later @ [_, ..])) = rest.split_first_chunk() {
                (all, rest) = (all | mark(u64::from_le_bytes(*word)), later);
            }
            all
        }
        (_, Some((first, last))) => {
            mark(u64::from(u32::from_le_bytes(*first)) << 32 | u64::from(u32::from_le_bytes(*last)))
        }
        _ => mark(bytes.iter().fold(ONES * 0x20, |word, &byte| word << 8 | u64::from(byte))),
    };
    all & (ONES * 0x80) != 0
}

#[inline]
fn needs_escapes(bytes: &[u8]) -> bool {
    any_marked(bytes, mark_escapes)
}

/// Whether all is printable ASCII, without a quote or a backslash.
#[inline]
pub(super) fn is_plain(text: &[u8]) -> bool {
    !any_marked(text, |word| mark_escapes(word) | word | word.wrapping_add(ONES))
}

/// Adds `text` in quotes.
#[inline]
pub(super) fn push(line: &mut Line, text: &[u8]) {
    line.push_fixed(b"\"");
    push_inside(line, text);
    line.push_fixed(b"\"");
}

/// Adds `text` as part of a string.
#[inline(always)]
pub(super) fn push_inside(line: &mut Line, text: &[u8]) {
    if needs_escapes(text) { push_escaped(line, text) } else { line.push(text) }
}

/// Adds in quotes whatever `write` adds.
#[inline]
pub(super) fn push_with<R>(line: &mut Line, write: impl FnOnce(&mut Line) -> R) -> R {
    line.push_fixed(b"\"");
    let start = line.len();
    let outcome = write(line);
    if needs_escapes(&line.bytes()[start..]) {
        line.rewrite_from(start, push_escaped);
    }
    line.push_fixed(b"\"");
    outcome
}

#[cold]
fn push_escaped(line: &mut Line, text: &[u8]) {
    for &byte in text {
        match byte {
            b'"' | b'\\' => line.push(&[b'\\', byte]),
            b'\n' => line.push_fixed(b"\\n"),
            b'\r' => line.push_fixed(b"\\r"),
            b'\t' => line.push_fixed(b"\\t"),
            0x08 => line.push_fixed(b"\\b"),
            0x0C => line.push_fixed(b"\\f"),
            ..0x20 => line.push_args(&format_args!("\\u{byte:04x}")),
            _ => line.push(&[byte]),
        }
    }
}
