//! Counted pointers, and their conversion to the addresses that a cell stores.

use std::mem::{self, ManuallyDrop};
use std::ptr;
use std::sync::Arc;

/// A pointer whose clones share one value.
///
/// ```
/// fn share<D: logspool_swap::RefCnt>(pointer: &D) -> D {
///     pointer.clone()
/// }
/// assert_eq!(*share(&std::sync::Arc::new(1)), 1);
/// ```
///
/// # Safety
///
/// The value must stay alive, at one address, until the last clone is dropped. Cloning, and
/// dropping any clone but the last, must neither unwind nor use a cell.
pub unsafe trait RefCnt: Send + Sync + Clone {}

/// A counted pointer that fits in one word, and so can be kept in a cell.
///
/// ```
/// use logspool_swap::DataPtrConvert;
/// use std::sync::Arc;
///
/// let raw = Arc::new(7).into_ptr();
/// // SAFETY: `raw` came from `into_ptr` and still owns its reference.
/// let back = unsafe { <Arc<i32> as DataPtrConvert<i32>>::from(raw) };
/// assert_eq!(*back, 7);
/// ```
///
/// The cell trusts it, so safe code cannot implement it:
///
/// ```compile_fail,E0200
/// #[derive(Clone)]
/// struct Dangling;
/// unsafe impl logspool_swap::RefCnt for Dangling {}
/// impl logspool_swap::DataPtrConvert<u8> for Dangling {
///     unsafe fn from(_: *const u8) -> Self { Self }
///     fn into_ptr(self) -> *const u8 { std::ptr::dangling() }
/// }
/// ```
///
/// # Safety
///
/// - `into_ptr` and `from` must be inverses that leave the count alone. Clones must give the same
///   address, and different live values different addresses.
/// - Null must stand for a pointer that owns nothing.
/// - `increase_ref_cnt` must have the effect of forgetting a clone.
/// - None of the three may unwind or use a cell.
pub unsafe trait DataPtrConvert<T: Send + Sync>: RefCnt + Sized {
    /// Rebuilds the pointer that [`into_ptr`](Self::into_ptr) took apart.
    ///
    /// # Safety
    ///
    /// `ptr` must come from `into_ptr` of this type, and its value must be alive while the result
    /// is used. Dropping the result gives up one reference, which the caller must then own.
    unsafe fn from(ptr: *const T) -> Self;

    /// Turns the pointer into a raw one, which keeps its reference.
    ///
    /// A cell panics if the address is not a multiple of 4 and of `2.pow(METADATA_BITS)`. That of
    /// an `Arc`'s value always is.
    fn into_ptr(self) -> *const T;

    /// Adds one reference to the value.
    fn increase_ref_cnt(&self) {
        mem::forget(self.clone());
    }
}

// SAFETY: an `Arc` frees its value with the last clone, and aborts if its count overflows.
unsafe impl<T: Send + Sync> RefCnt for Arc<T> {}

// SAFETY: `into_raw` and `from_raw` are such inverses. Every `Arc` has an allocation of its own,
// even for a zero-sized value, and is never null.
unsafe impl<T: Send + Sync> DataPtrConvert<T> for Arc<T> {
    unsafe fn from(ptr: *const T) -> Self {
        // SAFETY: the caller vouches that `ptr` came from `into_raw` and is alive.
        unsafe { Arc::from_raw(ptr) }
    }

    fn into_ptr(self) -> *const T {
        Arc::into_raw(self)
    }
}

// SAFETY: as for `Arc`; `None` has no value to keep alive.
unsafe impl<T: Send + Sync> RefCnt for Option<Arc<T>> {}

// SAFETY: as for `Arc`, with null for `None`, which owns nothing.
unsafe impl<T: Send + Sync> DataPtrConvert<T> for Option<Arc<T>> {
    unsafe fn from(ptr: *const T) -> Self {
        // SAFETY: the caller vouches that a non-null `ptr` came from `into_raw` and is alive.
        (!ptr.is_null()).then(|| unsafe { Arc::from_raw(ptr) })
    }

    fn into_ptr(self) -> *const T {
        self.map_or(ptr::null(), Arc::into_raw)
    }
}

/// Turns `value` into an address that owns its reference.
pub(crate) fn into_address<T: Send + Sync, D: DataPtrConvert<T>>(value: D) -> usize {
    value.into_ptr().expose_provenance()
}

/// Views `address` as a pointer, without touching its count.
///
/// # Safety
///
/// `address` must come from [`into_address`] for `D`, and stay alive while the view is used.
pub(crate) unsafe fn view<T: Send + Sync, D: DataPtrConvert<T>>(address: usize) -> ManuallyDrop<D> {
    // SAFETY: the caller vouches for the origin and the life of `address`; the view is not dropped.
    ManuallyDrop::new(unsafe { D::from(ptr::with_exposed_provenance(address)) })
}

/// Adds a reference to `address`.
///
/// # Safety
///
/// `address` must be null, or as [`view`] requires.
pub(crate) unsafe fn retain<T: Send + Sync, D: DataPtrConvert<T>>(address: usize) {
    if address != 0 {
        // SAFETY: passed on to the caller.
        unsafe { view::<T, D>(address) }.increase_ref_cnt();
    }
}

/// Gives up a reference to `address`, which may run the value's destructor.
///
/// # Safety
///
/// `address` must be null, or come from [`into_address`] for `D` with a reference that the caller
/// owns.
pub(crate) unsafe fn release<T: Send + Sync, D: DataPtrConvert<T>>(address: usize) {
    if address != 0 {
        // SAFETY: the caller's reference keeps the value alive, and ends here.
        drop(ManuallyDrop::into_inner(unsafe { view::<T, D>(address) }));
    }
}
