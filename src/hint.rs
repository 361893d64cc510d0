//! Telling the compiler which way a usual record goes.
//!
//! A program logs between other work, so a call usually finds the processor's caches and branch
//! predictions cold. Each jump that it takes is then a misprediction, and one that it passes is free.

/// Has this branch laid out of the way. As `std::hint::cold_path`, which needs Rust 1.95.
#[cold]
#[inline(always)]
pub(crate) fn cold_path() {}

/// `condition`, which is seldom true.
#[inline(always)]
pub(crate) fn unlikely(condition: bool) -> bool {
    if condition {
        cold_path();
        return true;
    }
    false
}

/// `value`, which is seldom `None`.
#[inline(always)]
pub(crate) fn likely_some<T>(value: Option<T>) -> Option<T> {
    let Some(value) = value else {
        cold_path();
        return None;
    };
    Some(value)
}
