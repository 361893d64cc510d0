//! How a record lies in a lane: a header of three little-endian words, the line, and padding up to
//! a multiple of eight bytes. It holds no pointer, so another process can read it.

pub(super) const HEADER: usize = 24;
pub(super) const ALIGN: usize = 8;

/// In place of a length: the rest of the ring is unused, and the next record is at its start.
pub(super) const WRAP: u32 = u32::MAX;

/// The kind of a record that holds a finished line. Other values are reserved.
const KIND_LINE: u8 = 1;

/// One finished line on its way to a sink.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry<'a> {
    pub(crate) stamp: u64,
    /// The Unix time at which it was logged.
    pub(crate) second: i64,
    pub(crate) line: &'a [u8],
}

/// The bytes that a line of `len` bytes takes in a lane.
#[inline]
pub(super) const fn size(len: usize) -> usize {
    (HEADER + len + ALIGN - 1) & !(ALIGN - 1)
}

impl<'a> Entry<'a> {
    /// Fills `slot`, which is `size(self.line.len())` bytes long.
    #[inline]
    pub(super) fn encode(&self, slot: &mut [u8]) {
        let (header, body) = slot.split_at_mut(HEADER);
        header[..8].copy_from_slice(&(self.line.len() as u64).to_le_bytes());
        header[8..16].copy_from_slice(&self.stamp.to_le_bytes());
        header[16..].copy_from_slice(&(self.second << 8 | i64::from(KIND_LINE)).to_le_bytes());
        body[..self.line.len()].copy_from_slice(self.line);
    }

    /// The entry that `encode` put into `slot`.
    #[inline]
    pub(super) fn decode(slot: &'a [u8]) -> Self {
        let (header, body) = slot.split_at(HEADER);
        Self {
            stamp: word(&header[8..]),
            second: word(&header[16..]) as i64 >> 8,
            line: &body[..length(header) as usize],
        }
    }
}

/// The length of the line in the record that starts with `bytes`, or [`WRAP`].
#[inline]
pub(super) fn length(bytes: &[u8]) -> u32 {
    word(bytes) as u32
}

/// The little-endian word that `bytes` starts with; zero if there is none.
#[inline]
pub(super) fn word(bytes: &[u8]) -> u64 {
    bytes.first_chunk().map_or(0, |word| u64::from_le_bytes(*word))
}
