//! Text from a file, however an editor or a shell saved it.

/// The text, with LF line ends. Bytes that cannot be decoded become U+FFFD.
pub(super) fn decode(bytes: &[u8]) -> String {
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, ..] => utf32(bytes, u32::from_be_bytes),
        // Without a mark, UTF-16 shows by the zero byte of its first character.
        [0xFF, 0xFE, ..] | [1..=0xFF, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0xFF, ..] => utf16(bytes, u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    // Appending with a shell can leave marks and zero bytes midway, and DOS tools end with ^Z.
    let text = text.replace(['\u{FEFF}', '\0'], "");
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    text.trim_end_matches(['\u{1A}', '\n']).to_owned() + "\n"
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    String::from_utf16_lossy(
        &bytes.chunks_exact(2).map(|pair| unit([pair[0], pair[1]])).collect::<Vec<_>>(),
    )
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let units = bytes.chunks_exact(4).map(|four| unit([four[0], four[1], four[2], four[3]]));
    units.map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_way_of_saving_reads_the_same() {
        const TEXT: &str = "# Größe\nglobal_level = 'info'\n";
        for mark in ["", "\u{FEFF}"] {
            for line_end in ["\n", "\r\n", "\r"] {
                let text = mark.to_owned() + &TEXT.replace('\n', line_end);
                assert_eq!(decode(text.as_bytes()), TEXT);
                assert_eq!(decode(format!("{text}\u{1A}").as_bytes()), TEXT);
                assert_eq!(decode(text.trim_end().as_bytes()), TEXT);
                for unit in [u16::to_le_bytes, u16::to_be_bytes] {
                    assert_eq!(
                        decode(&text.encode_utf16().flat_map(unit).collect::<Vec<_>>()),
                        TEXT
                    );
                }
            }
        }
        assert_eq!(decode(b"\xFF\xFE\0\0a\0\0\0"), "a\n");
        assert_eq!(decode(b"a = 1\nb\0=\x002\0\r\0\n\0"), "a = 1\nb=2\n");
    }
}
