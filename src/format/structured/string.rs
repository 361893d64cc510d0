//! Quoted strings with JSON's escapes, which logfmt readers understand too.

use crate::format::Line;

/// Whether any byte is a quote, a backslash or below a space, eight at a time.
#[inline]
fn needs_escapes(bytes: &[u8]) -> bool {
    const ONES: u64 = u64::MAX / 255;
    let has_below = |word: u64, limit: u64| word.wrapping_sub(ONES * limit) & !word;
    let flags = |word: u64| {
        has_below(word, 0x20)
            | has_below(word ^ (ONES * 0x22), 1)
            | has_below(word ^ (ONES * 0x5C), 1)
    };
    let all = match (bytes.last_chunk::<8>(), bytes.first_chunk::<4>().zip(bytes.last_chunk::<4>()))
    {
        (Some(last), _) => {
            let words = bytes
                .chunks_exact(8)
                .filter_map(|block| block.first_chunk())
                .map(|block| u64::from_le_bytes(*block));
            words.fold(flags(u64::from_le_bytes(*last)), |all, word| all | flags(word))
        }
        (_, Some((first, last))) => flags(
            u64::from(u32::from_le_bytes(*first)) << 32 | u64::from(u32::from_le_bytes(*last)),
        ),
        _ => flags(bytes.iter().fold(ONES * 0x20, |word, &byte| word << 8 | u64::from(byte))),
    };
    all & (ONES * 0x80) != 0
}

/// Adds `text` in quotes.
#[inline]
pub(super) fn push(line: &mut Line, text: &[u8]) {
    line.push_fixed(b"\"");
    if needs_escapes(text) {
        push_escaped(line, text)
    } else {
        line.push(text)
    }
    line.push_fixed(b"\"");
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
