//! How a record lies in a lane: a header of three little-endian words, the line, and padding up to
//! a multiple of eight bytes. It holds no pointer, so another process can read it.
//!
//! | Word | Low to high bits |
//! |---|---|
//! | 0 | the line's length (32), the checksum (32) |
//! | 1 | the stamp |
//! | 2 | the kind (8), the lap of the ring (16), the Unix time (40, signed) |

pub(super) const HEADER: usize = 24;
pub(super) const ALIGN: usize = 8;

/// In place of a length: the rest of the ring is unused, and the next record is at its start.
pub(super) const WRAP: u32 = u32::MAX;

/// Whether this build knows deferred records, and so version 2 of the crash spool.
pub(super) const HAS_PATTERNS: bool = cfg!(feature = "__patterns");

/// What follows a record's header. Other values are reserved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Line = 1,
    /// The values for a [pattern](crate::format::pattern).
    Deferred = 2,
}

/// One record on its way to a sink.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stored<'a> {
    pub(crate) stamp: u64,
    /// The Unix time at which it was logged.
    pub(crate) second: i64,
    pub(crate) kind: Kind,
    /// The finished line, or what its kind has in place of that.
    pub(crate) line: &'a [u8],
}

/// Where a record was put. A sealed record proves this, which tells it from damage and from what an
/// earlier lap left behind. Only mapped lanes seal their records.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Seal {
    pub(super) offset: usize,
    pub(super) lap: u16,
}

/// The bytes that a line of `len` bytes takes in a lane.
#[inline]
pub(super) const fn size(len: usize) -> usize {
    (HEADER + len + ALIGN - 1) & !(ALIGN - 1)
}

impl<'a> Stored<'a> {
    #[inline(always)]
    pub(crate) fn line(stamp: u64, second: i64, line: &'a [u8]) -> Self {
        Self { stamp, second, kind: Kind::Line, line }
    }

    /// Fills `slot`, which is `size(self.line.len())` bytes long.
    #[inline(always)]
    pub(super) fn encode(&self, slot: &mut [u8], seal: Option<Seal>) {
        let (header, body) = slot.split_at_mut(HEADER);
        self.encode_header(header, seal);
        body[..self.line.len()].copy_from_slice(self.line);
    }

    #[inline(always)]
    pub(super) fn encode_header(&self, header: &mut [u8], seal: Option<Seal>) {
        let (lap, checksum) = match seal {
            Some(seal) => (seal.lap, self.checksum(seal)),
            None => (0, 0),
        };
        header[..8]
            .copy_from_slice(&(u64::from(checksum) << 32 | self.line.len() as u64).to_le_bytes());
        header[8..16].copy_from_slice(&self.stamp.to_le_bytes());
        header[16..].copy_from_slice(&self.last_word(lap).to_le_bytes());
    }

    #[inline]
    fn last_word(&self, lap: u16) -> u64 {
        (self.second as u64) << 24 | u64::from(lap) << 8 | self.kind as u64
    }

    #[inline(always)]
    fn checksum(&self, seal: Seal) -> u32 {
        let head = fold(self.stamp ^ KEYS[0], self.last_word(seal.lap) ^ KEYS[1]);
        checksum(head ^ (seal.offset as u64) << 32, self.line)
    }

    /// The entry that `encode` put at the start of `bytes`, if it ends within them.
    #[inline]
    pub(super) fn decode(bytes: &'a [u8]) -> Option<Self> {
        let (header, body) = bytes.split_at_checked(HEADER)?;
        Some(Self {
            stamp: word(&header[8..]),
            second: word(&header[16..]) as i64 >> 24,
            kind: match header[16] {
                2 if HAS_PATTERNS => Kind::Deferred,
                _ => Kind::Line,
            },
            line: body.get(..length(header) as usize)?,
        })
    }

    /// The intact sealed record at `offset` in untrusted bytes, and its lap.
    pub(super) fn verify(ring: &'a [u8], offset: usize) -> Option<(Self, u16)> {
        Self::verify_first(ring.get(offset..)?, offset)
    }

    /// As [`verify`](Self::verify), given the ring only from `offset` on.
    #[inline(never)]
    pub(super) fn verify_first(rest: &'a [u8], offset: usize) -> Option<(Self, u16)> {
        let entry = Self::decode(rest).filter(|entry| rest[16] == entry.kind as u8)?;
        let lap = (word(&rest[16..]) >> 8) as u16;
        (entry.checksum(Seal { offset, lap }) == (word(rest) >> 32) as u32).then_some((entry, lap))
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

/// The first fractional bits of the square roots of 2, 3 and 5, made odd.
const KEYS: [u64; 3] = [0x6A09_E667_F3BC_C909, 0xBB67_AE85_84CA_A73B, 0x3C6E_F372_FE94_F82B];

#[inline]
fn fold(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    product as u64 ^ (product >> 64) as u64
}

/// Detects accidents, not forgery. Part of the stored format, and on the hot path: the products do
/// not depend on each other, so a line takes a few nanoseconds where a CRC takes tens.
#[inline(always)]
pub(super) fn checksum(seed: u64, bytes: &[u8]) -> u32 {
    let add = |sum: u64, block: &[u8]| {
        sum.rotate_left(7).wrapping_add(fold(word(block) ^ KEYS[0], word(&block[8..]) ^ KEYS[1]))
    };
    let sum = bytes.chunks_exact(BLOCK).fold(seed ^ bytes.len() as u64, add);
    let last = bytes.last_chunk().copied().unwrap_or_else(|| padded(bytes));
    (fold(add(sum, &last), KEYS[2]) >> 16) as u32
}

/// A checksum takes this many bytes at a time.
const BLOCK: usize = 16;

/// Less than a block, and then zeros.
#[cold]
#[inline(never)]
fn padded(bytes: &[u8]) -> [u8; BLOCK] {
    let mut block = [0; BLOCK];
    block[..bytes.len()].copy_from_slice(bytes);
    block
}
