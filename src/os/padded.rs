//! Keeping what a thread writes away from what others read for each record.

/// Gives a value a cache line, and the one that is fetched with it, to itself.
#[repr(align(128))]
pub(crate) struct CachePadded<T>(pub(crate) T);

impl<T> std::ops::Deref for CachePadded<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}
