//! The public cell.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use crate::guard::SwapArcGuard;
use crate::pointer::DataPtrConvert;
use crate::protocol::Shared;

/// A counted pointer `D` to a `T` that any thread can read or replace.
///
/// The pointer's low `METADATA_BITS` bits are reserved for metadata. Most programs name this type
/// through [`SwapArc`](crate::SwapArc) or [`SwapArcOption`](crate::SwapArcOption).
///
/// ```
/// use logspool_swap::SwapArcAnyMeta;
/// use std::{sync::Arc, thread};
///
/// let cell = SwapArcAnyMeta::<u64>::new(Arc::new(1));
/// thread::scope(|scope| {
///     scope.spawn(|| cell.store(Arc::new(2)));
/// });
/// assert_eq!(**cell.load(), 2);
/// ```
///
/// A cell of long-lived values cannot pose as one of short-lived values:
///
/// ```compile_fail
/// use logspool_swap::SwapArc;
///
/// fn shorten<'a>(cell: &'a SwapArc<&'static str>) -> &'a SwapArc<&'a str> {
///     cell
/// }
/// ```
pub struct SwapArcAnyMeta<
    T: Send + Sync,
    D: DataPtrConvert<T> = Arc<T>,
    const METADATA_BITS: u32 = 0,
> {
    shared: Shared<T, D, METADATA_BITS>,
}

impl<T: Send + Sync, D: DataPtrConvert<T>, const METADATA_BITS: u32>
    SwapArcAnyMeta<T, D, METADATA_BITS>
{
    /// Makes a cell that holds `value`.
    ///
    /// ```
    /// # use std::sync::Arc;
    /// let cell = logspool_swap::SwapArc::new(Arc::new("first"));
    /// assert_eq!(**cell.load(), "first");
    /// ```
    ///
    /// # Panics
    ///
    /// If the alignment of `T` leaves fewer than `METADATA_BITS` bits free: `u8` leaves none and
    /// `u32` two.
    pub fn new(value: D) -> Self {
        let free = align_of::<T>().ilog2();
        assert!(
            METADATA_BITS <= free,
            "logspool-swap: METADATA_BITS is {METADATA_BITS}, but the alignment of {} leaves \
             {free}; use fewer bits or #[repr(align)]",
            std::any::type_name::<T>(),
        );
        Self { shared: Shared::new(value) }
    }

    /// Borrows the current value, without waiting for any other thread.
    ///
    /// The first load after a store may drop the value that this thread loaded before.
    ///
    /// ```
    /// # use std::sync::Arc;
    /// let cell = logspool_swap::SwapArc::new(Arc::new(vec![1, 2, 3]));
    /// assert_eq!(cell.load().len(), 3);
    /// ```
    #[inline]
    pub fn load(&self) -> SwapArcGuard<'_, T, D, METADATA_BITS> {
        SwapArcGuard::load(&self.shared)
    }

    /// Clones the current pointer, which may then outlive the cell or go to another thread.
    ///
    /// ```
    /// # use std::sync::Arc;
    /// let cell = logspool_swap::SwapArc::new(Arc::new(1));
    /// let value = cell.load_full();
    /// drop(cell);
    /// assert_eq!(*value, 1);
    /// ```
    #[inline]
    pub fn load_full(&self) -> D {
        D::clone(&self.load())
    }

    /// Replaces the value, without waiting for guards; they keep the value that they have.
    ///
    /// The old value is dropped [once no thread keeps it](crate#when-a-replaced-value-is-dropped).
    ///
    /// ```
    /// # use std::sync::Arc;
    /// let cell = logspool_swap::SwapArc::new(Arc::new(1));
    /// cell.store(Arc::new(2));
    /// assert_eq!(**cell.load(), 2);
    /// ```
    pub fn store(&self, value: D) {
        drop(self.shared.swap(value));
    }
}

impl<T: Send + Sync, D: DataPtrConvert<T> + fmt::Debug, const METADATA_BITS: u32> fmt::Debug
    for SwapArcAnyMeta<T, D, METADATA_BITS>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("SwapArc").field(&self.load()).finish()
    }
}

// A value's destructor is the only code that can unwind, and it runs with the cell in order.
impl<T: Send + Sync, D: DataPtrConvert<T>, const METADATA_BITS: u32> UnwindSafe
    for SwapArcAnyMeta<T, D, METADATA_BITS>
{
}

impl<T: Send + Sync, D: DataPtrConvert<T>, const METADATA_BITS: u32> RefUnwindSafe
    for SwapArcAnyMeta<T, D, METADATA_BITS>
{
}
