//! Thread-locals on the hot path.

use std::thread::LocalKey;

/// As [`LocalKey::try_with`], which the compiler stops inlining once it has inlined `work` into it.
#[inline(always)]
pub(crate) fn with<T, R>(
    key: &'static LocalKey<T>,
    work: impl FnOnce(&T) -> Option<R>,
) -> Option<R> {
    let value = key.try_with(std::ptr::from_ref).ok()?;
    // SAFETY: the value stays in place until this thread runs its destructor, which cannot happen
    // in a call that returns. The reference does not outlive `work`.
    work(unsafe { &*value })
}
