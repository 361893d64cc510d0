//! What a sink is given at once, what that may hold, and how much of it was written.

use std::io;
use std::ops::Range;

/// Whole records, back to back.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Batch<'a> {
    pub(crate) bytes: &'a [u8],
    /// Where each record ends in `bytes`.
    pub(crate) ends: &'a [usize],
}

impl<'a> Batch<'a> {
    pub(super) fn records(self) -> impl Iterator<Item = &'a [u8]> {
        self.ends
            .iter()
            .scan(0, move |start, &end| Some(&self.bytes[std::mem::replace(start, end)..end]))
    }

    /// The number of records within the first `bytes`, and all that follows those records. One that
    /// lacks only its line end is among them, since the next write adds that.
    pub(crate) fn split_after(self, bytes: usize) -> (usize, &'a [u8]) {
        let is_unended =
            matches!(self.bytes.get(..=bytes), Some([.., last, b'\n']) if *last != b'\n');
        let whole = self.ends.partition_point(|&end| end <= bytes + usize::from(is_unended));
        (whole, &self.bytes[whole.checked_sub(1).map_or(0, |last| self.ends[last])..])
    }
}

/// What the next batch may hold. Its first record always fits.
#[derive(Clone, Debug)]
pub(crate) struct BatchLimits {
    /// No further record is added once the batch is longer than this.
    pub(crate) bytes: usize,
    /// No record is added that would make it longer than this.
    pub(crate) whole: usize,
    /// The Unix times that records may have.
    pub(crate) seconds: Range<i64>,
}

impl BatchLimits {
    pub(crate) const UNLIMITED: Self =
        Self { bytes: usize::MAX, whole: usize::MAX, seconds: i64::MIN..i64::MAX };
}

/// A write that failed after some of its bytes.
#[derive(Debug)]
pub(crate) struct PartialWrite {
    pub(crate) written: usize,
    pub(crate) error: io::Error,
}
