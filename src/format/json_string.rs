//! Quoted strings with JSON's escapes, which logfmt readers understand too.

use crate::format::Line;

const ONES: u64 = u64::MAX / 255;

/// Sets the high bit of some byte, if any is a quote, a backslash or below a space.
#[inline(always)]
fn mark_escapes(word: u64) -> u64 {
    let below = |word: u64, limit: u64| word.wrapping_sub(ONES * limit) & !word;
    below(word, 0x20) | below(word ^ (ONES * 0x22), 1) | below(word ^ (ONES * 0x5C), 1)
}

/// Whether any byte needs an escape; or with `OR_NOT_ASCII`, lies past `~`.
#[inline(always)]
fn any_is_special<const OR_NOT_ASCII: bool>(bytes: &[u8]) -> bool {
    let mark_others = |word: u64| if OR_NOT_ASCII { word | word.wrapping_add(ONES) } else { 0 };
    let mark = |word| mark_escapes(word) | mark_others(word);
    let marks = if let Some(last) = bytes.last_chunk::<16>() {
        // This becomes a few vector instructions for each block.
        let is_escaped = |byte| (byte < b' ') | (byte == b'"') | (byte == b'\\');
        let is_special = |byte| u8::from(is_escaped(byte) | (OR_NOT_ASCII & (byte > b'~')));
        let in_block =
            |block: &[u8; 16]| block.iter().fold(0, |any, &it| any | is_special(it)) != 0;
        let mut rest = bytes;
        while let Some((block, later @ [_, ..])) = rest.split_first_chunk() {
            if in_block(block) {
                return true;
            }
            rest = later;
        }
        return in_block(last);
    } else if let Some((first, last)) = bytes.first_chunk().zip(bytes.last_chunk()) {
        mark(u64::from_le_bytes(*first)) | mark(u64::from_le_bytes(*last))
    } else if let Some((first, last)) = bytes.first_chunk().zip(bytes.last_chunk()) {
        mark(u64::from(u32::from_le_bytes(*first)) << 32 | u64::from(u32::from_le_bytes(*last)))
    } else {
        mark(bytes.iter().fold(ONES * 0x20, |word, &byte| word << 8 | u64::from(byte)))
    };
    marks & (ONES * 0x80) != 0
}

#[inline(always)]
fn needs_escapes(bytes: &[u8]) -> bool {
    any_is_special::<false>(bytes)
}

/// Whether all is printable ASCII, without a quote or a backslash.
#[inline]
pub(super) fn is_plain(text: &[u8]) -> bool {
    !any_is_special::<true>(text)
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
pub(super) fn push_with(line: &mut Line, write: impl FnOnce(&mut Line)) {
    line.push_fixed(b"\"");
    push_inside_with(line, write);
    line.push_fixed(b"\"");
}

#[inline(always)]
pub(super) fn push_inside_with(line: &mut Line, write: impl FnOnce(&mut Line)) {
    let start = line.len();
    write(line);
    if needs_escapes(&line.bytes()[start..]) {
        line.rewrite_from(start, &push_escaped);
    }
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
