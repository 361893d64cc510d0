//! The public cell.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use crate::guard::SwapArcGuard;
use crate::pointer::DataPtrConvert;
use crate::protocol::Shared;

/// A counted pointer `D` to a `T` that any thread can read or replace.
///
/// The pointer's low `METADATA_BITS` bits hold [metadata](Self::load_metadata). Most programs name this type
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
///
/// Nor can it hold what may not cross threads:
///
/// ```compile_fail,E0277
/// let cell = logspool_swap::SwapArc::from_pointee(std::cell::Cell::new(1));
/// ```
pub struct SwapArcAnyMeta<
    T: Send + Sync,
    D: DataPtrConvert<T> = Arc<T>,
    const METADATA_BITS: u32 = 0,
> {
    pub(crate) shared: Shared<T, D, METADATA_BITS>,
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
        drop(self.swap(value));
    }

    /// Replaces the value, as [`store`](Self::store) does, and returns the old one.
    ///
    /// ```
    /// # use std::sync::Arc;
    /// let cell = logspool_swap::SwapArc::from_pointee(1);
    /// assert_eq!(*cell.swap(Arc::new(2)), 1);
    /// ```
    pub fn swap(&self, value: D) -> D {
        self.shared.swap(value)
    }

    /// Stores `new` if the cell holds the very pointer `current`, and returns the old value.
    ///
    /// ```
    /// # use std::sync::Arc;
    /// let cell = logspool_swap::SwapArc::from_pointee(1);
    /// let seen = cell.load();
    /// assert_eq!(cell.compare_and_swap(&seen, Arc::new(2)), Ok(Arc::new(1)));
    /// assert_eq!(cell.compare_and_swap(&seen, Arc::new(3)), Err(Arc::new(3)));
    /// ```
    ///
    /// # Errors
    ///
    /// Gives `new` back if the cell holds another pointer, even one to an equal value.
    pub fn compare_and_swap(&self, current: &D, new: D) -> Result<D, D> {
        self.shared.compare_and_swap(current, new)
    }

    /// Replaces the value with what `update` makes of it, and returns the old one.
    ///
    /// If another thread stores in between, `update` runs again on that thread's value.
    ///
    /// ```
    /// # use std::sync::Arc;
    /// let cell = logspool_swap::SwapArc::from_pointee(1);
    /// cell.rcu(|count| Arc::new(**count + 1));
    /// assert_eq!(**cell.load(), 2);
    /// ```
    pub fn rcu<R: Into<D>>(&self, mut update: impl FnMut(&D) -> R) -> D {
        loop {
            let current = self.load();
            if let Ok(old) = self.compare_and_swap(&current, update(&current).into()) {
                return old;
            }
        }
    }

    /// Ends the cell, with the references that it keeps for threads, and returns its value.
    ///
    /// ```
    /// let cell = logspool_swap::SwapArc::from_pointee(1);
    /// assert_eq!(std::sync::Arc::into_inner(cell.into_inner()), Some(1));
    /// ```
    pub fn into_inner(self) -> D {
        self.shared.into_inner()
    }

    /// Makes a cell that holds `value` in a new `Arc`. It panics when [`new`](Self::new) does.
    ///
    /// ```
    /// let cell = logspool_swap::SwapArcOption::from_pointee(1);
    /// assert_eq!(cell.load().as_deref(), Some(&1));
    /// ```
    pub fn from_pointee(value: T) -> Self
    where
        D: From<Arc<T>>,
    {
        Self::new(Arc::new(value).into())
    }
}

impl<T: Send + Sync, D: DataPtrConvert<T> + Default, const METADATA_BITS: u32> Default
    for SwapArcAnyMeta<T, D, METADATA_BITS>
{
    /// ```
    /// assert!(logspool_swap::SwapArcOption::<u8>::default().load().is_none());
    /// ```
    fn default() -> Self {
        Self::new(D::default())
    }
}

impl<T: Send + Sync, D: DataPtrConvert<T>, const METADATA_BITS: u32> From<D>
    for SwapArcAnyMeta<T, D, METADATA_BITS>
{
    /// ```
    /// let cell: logspool_swap::SwapArc<u8> = std::sync::Arc::new(1).into();
    /// assert_eq!(**cell.load(), 1);
    /// ```
    fn from(value: D) -> Self {
        Self::new(value)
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
