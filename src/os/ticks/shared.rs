//! Stamps from one counter that all threads share.

use crate::os::{CachePadded, Counter};
use std::sync::atomic::Ordering;

static COUNTER: CachePadded<Counter> = CachePadded(Counter::new(1));

#[inline]
pub(super) fn next() -> u64 {
    // AcqRel: whoever draws a later value sees all that was published before an earlier one.
    COUNTER.fetch_add(1, Ordering::AcqRel)
}
