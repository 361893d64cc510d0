//! Writing protobuf straight into a line. prost's messages own their texts, so a record would allocate.

use crate::format::Line;

const VARINT: u8 = 0;
const FIXED_64: u8 = 1;
const DELIMITED: u8 = 2;
const FIXED_32: u8 = 5;

/// A field's number. Those up to 15 have a key of one byte, and OTLP's logs have no other.
#[derive(Clone, Copy)]
pub(super) struct Field(pub(super) u8);

/// The bytes of a varint, and how many they are.
#[inline]
fn varint(mut number: u64) -> ([u8; 10], usize) {
    let (mut bytes, mut last) = ([0; 10], 0);
    while number > 0x7F {
        (bytes[last], number, last) = (number as u8 | 0x80, number >> 7, last + 1);
    }
    bytes[last] = number as u8;
    (bytes, last + 1)
}

impl Field {
    #[inline]
    fn begin(self, line: &mut Line, kind: u8, number: u64) {
        let (bytes, len) = varint(number);
        line.push_fixed(&[self.0 << 3 | kind]);
        line.push_block(&bytes, len);
    }

    #[inline]
    pub(super) fn varint(self, line: &mut Line, number: u64) {
        self.begin(line, VARINT, number);
    }

    #[inline]
    pub(super) fn fixed_64(self, line: &mut Line, bits: u64) {
        line.push_fixed(&[self.0 << 3 | FIXED_64]);
        line.push_fixed(&bits.to_le_bytes());
    }

    pub(super) fn fixed_32(self, line: &mut Line, bits: u32) {
        line.push_fixed(&[self.0 << 3 | FIXED_32]);
        line.push_fixed(&bits.to_le_bytes());
    }

    #[inline]
    pub(super) fn bytes(self, line: &mut Line, bytes: &[u8]) {
        self.begin(line, DELIMITED, bytes.len() as u64);
        line.push(bytes);
    }

    /// A message or a text, which `write` adds.
    #[inline]
    pub(super) fn nested(self, line: &mut Line, write: impl FnOnce(&mut Line)) {
        line.push_fixed(&[self.0 << 3 | DELIMITED, 0]);
        let start = line.len();
        write(line);
        match line.len() - start {
            len @ ..=0x7F => line.tail_mut(start - 1)[0] = len as u8,
            len => put_long_length(line, start, len),
        }
    }
}

fn put_long_length(line: &mut Line, start: usize, len: usize) {
    let (bytes, size) = varint(len as u64);
    line.extend(size - 1);
    line.move_to_end(start..start + len);
    line.tail_mut(start - 1)[..size].copy_from_slice(&bytes[..size]);
}
